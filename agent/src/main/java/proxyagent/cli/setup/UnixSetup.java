package proxyagent.cli.setup;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import proxyagent.cli.common.Failure;
import proxyagent.jdk.Jdk;
import proxyagent.jvm.Immutable;

/**
 * Linux and macOS: a line in each shell profile. Systemd's environment.d is not used, since it
 * cannot ask whether the jar is still there.
 */
final class UnixSetup implements Setup {
  private static final String PROFILE = "profile";
  private static final String IN_UTF8 = "sh -c 'locale charmap 2>/dev/null | grep -q UTF-8'";

  private final Path home;
  private final Profiles profiles;
  private final OwnFolder folder;
  private final Path jar;

  UnixSetup(Map<String, String> variables) throws Failure, IOException {
    this.home = home(variables);
    this.profiles = new Profiles(home, variables);
    this.folder = new OwnFolder(findFolder(home, profiles, variables));
    this.jar = folder.path().resolve(OwnFolder.JAR);
  }

  @Override
  public Changes install(byte[] jarBytes) throws Failure, IOException {
    AgentFlag.check(jar, "XDG_DATA_HOME");
    Changes edits = new Changes();
    boolean needsUtf8 = !AgentFlag.isAscii(jar) && !Jdk.MAC;
    if (needsUtf8) {
      edits.note(
          "The jar's path is not ASCII, so only shells with a UTF-8 locale get the agent, and a JVM"
              + " that they start with LC_ALL=C fails. To avoid that, run setup with XDG_DATA_HOME"
              + " set to an ASCII path.");
    }
    Map<Path, byte[]> files = new LinkedHashMap<>();
    files.put(jar, jarBytes);
    List<Path> seen = new ArrayList<>();
    for (Map.Entry<Path, Dialect> profile : profiles.inUse().entrySet()) {
      Dialect dialect = profile.getValue();
      String script = dialect.script(jar, AgentFlag.of(jar), needsUtf8 ? IN_UTF8 : "true");
      files.put(folder.path().resolve(dialect.scriptName), script.getBytes(AgentFlag.PATH_CHARSET));
      Path file = WholeFile.target(profile.getKey());
      if (Files.exists(file) && !Files.isRegularFile(file)) {
        edits.note(profile.getKey() + " is not a plain file, and is left out.");
      } else if (isNew(file, seen)) {
        folder.remember(PROFILE, profile.getKey());
        folder.makeRoomFor(file);
        addLine(edits, file, dialect.command(folder.path(), home));
      }
    }
    Changes changes = folder.fill(files);
    changes.addAll(edits);
    return changes;
  }

  @Override
  public Changes undo() throws Failure, IOException {
    List<Path> known = new ArrayList<>(profiles.all());
    folder.recall(PROFILE).forEach(name -> known.add(Paths.get(name)));
    Changes changes = new Changes();
    List<Path> seen = new ArrayList<>();
    for (Path profile : known) {
      Path file = WholeFile.target(profile);
      if (Files.isRegularFile(file) && isNew(file, seen)) {
        removeLine(changes, file);
      }
    }
    List<Path> scripts = new ArrayList<>();
    for (Dialect dialect : Dialect.values()) {
      scripts.add(folder.path().resolve(dialect.scriptName));
    }
    changes.addAll(folder.empty(scripts, Immutable.list(jar)));
    return changes;
  }

  private static void addLine(Changes changes, Path file, String command)
      throws Failure, IOException {
    String before = text(file);
    String written =
        new String(command.getBytes(AgentFlag.PATH_CHARSET), StandardCharsets.ISO_8859_1);
    String after = ProfileText.with(before, written);
    if (!after.equals(before)) {
      requireWritable(
          file, "end it with this line, and run setup again: " + ProfileText.line(command));
      String verb =
          before == null
              ? "create "
              : ProfileText.command(before) == null ? "add a line to " : "renew the line in ";
      changes.add(Change.ofFile(verb, file, bytes(before), bytes(after)));
    }
  }

  private static void removeLine(Changes changes, Path file) throws Failure, IOException {
    String before = text(file);
    String after = ProfileText.without(before);
    if (!Objects.equals(before, after)) {
      requireWritable(file, "remove its line that is marked \"proxyagent setup\"");
      String verb = after == null ? "delete " : "remove the line from ";
      changes.add(Change.ofFile(verb, file, bytes(before), bytes(after)));
    }
  }

  private static void requireWritable(Path file, String otherwise) throws Failure, IOException {
    if (WholeFile.isReadOnly(file)) {
      throw new Failure(
          file + " is read-only, so nothing was changed; make it writable, or " + otherwise);
    }
  }

  /** Two profiles are often links to one file. */
  private static boolean isNew(Path file, List<Path> seen) throws IOException {
    for (Path other : seen) {
      if (file.equals(other)
          || (Files.exists(file) && Files.exists(other) && Files.isSameFile(file, other))) {
        return false;
      }
    }
    return seen.add(file);
  }

  /** Shells go by HOME, and Java's user.home by the user database. */
  private static Path home(Map<String, String> variables) throws Failure, IOException {
    String name = variables.getOrDefault("HOME", "");
    Path home = Paths.get(name.isEmpty() ? System.getProperty("user.home", "") : name);
    if (!home.isAbsolute() || !Files.isDirectory(home)) {
      throw new Failure("the home folder " + home + " is not there; set HOME to its full path");
    }
    if (variables.containsKey("SUDO_USER")
        && !Files.getOwner(home).getName().equals(System.getProperty("user.name"))) {
      throw new Failure(home + " is another user's; run setup without sudo");
    }
    return home;
  }

  /** Prefers the installed folder: XDG_DATA_HOME may have been set only for the first run. */
  private static Path findFolder(Path home, Profiles profiles, Map<String, String> variables)
      throws IOException {
    for (Path profile : profiles.all()) {
      String command = Files.isRegularFile(profile) ? ProfileText.command(text(profile)) : null;
      if (command != null) {
        byte[] written = command.getBytes(StandardCharsets.ISO_8859_1);
        Path found = Dialect.folderIn(new String(written, AgentFlag.PATH_CHARSET), home);
        if (found != null && found.endsWith(OwnFolder.NAME) && new OwnFolder(found).hasRecord()) {
          return found;
        }
      }
    }
    return Profiles.folder(variables.get("XDG_DATA_HOME"), home.resolve(".local/share"))
        .resolve(OwnFolder.NAME);
  }

  /** One character for each byte, so that any encoding survives. */
  private static @Nullable String text(Path file) throws IOException {
    byte[] bytes = WholeFile.read(file);
    return bytes == null ? null : new String(bytes, StandardCharsets.ISO_8859_1);
  }

  private static byte @Nullable [] bytes(@Nullable String text) {
    return text == null ? null : text.getBytes(StandardCharsets.ISO_8859_1);
  }
}
