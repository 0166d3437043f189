package proxyagent.cli.setup;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The folder that holds the installed jar, and a record of what else {@code setup} has made. The
 * record has names only: a copy of a profile or a variable could hold a password.
 */
final class OwnFolder {
  static final String NAME = "proxyagent";
  static final String JAR = "proxyagent.jar";

  private static final String FOLDER = "folder";

  private final Path path;
  private final Path record;
  private final SortedSet<String> entries = new TreeSet<>();

  OwnFolder(Path path) throws IOException {
    this.path = path;
    this.record = path.resolve("made-by-setup.txt");
    if (hasRecord()) {
      String text = new String(Files.readAllBytes(record), StandardCharsets.UTF_8);
      entries.addAll(Arrays.asList(text.split("\r?\n")));
    }
  }

  Path path() {
    return path;
  }

  boolean hasRecord() {
    return Files.exists(record);
  }

  void remember(String kind, Object name) {
    entries.add(kind + " " + name);
  }

  List<String> recall(String kind) {
    return entries.stream()
        .filter(entry -> entry.startsWith(kind + " "))
        .map(entry -> entry.substring(kind.length() + 1))
        .collect(Collectors.toList());
  }

  /** Notes the folders above {@code file} that must be created. */
  void makeRoomFor(Path file) {
    for (Path up = file.getParent(); up != null && !Files.exists(up); up = up.getParent()) {
      remember(FOLDER, up);
    }
  }

  /** The first steps of a setup: the folders, the record, and then these files. */
  Changes fill(Map<Path, byte[]> files) throws IOException {
    files.keySet().forEach(this::makeRoomFor);
    Changes changes = new Changes();
    for (String folder : recall(FOLDER)) {
      if (!Files.exists(Paths.get(folder))) {
        changes.add(Change.ofFolder(Paths.get(folder), true));
      }
    }
    put(changes, record, recordBytes());
    for (Map.Entry<Path, byte[]> file : files.entrySet()) {
      put(changes, file.getKey(), file.getValue());
    }
    return changes;
  }

  /** The last steps of an undo: the jars that are there become stubs, and the rest goes. */
  Changes empty(List<Path> scripts, List<Path> jars) throws IOException {
    Changes changes = new Changes();
    for (Path script : scripts) {
      put(changes, script, null);
    }
    List<Path> stubs = jars.stream().filter(Files::exists).collect(Collectors.toList());
    byte[] stub = StubJar.bytes();
    for (Path jar : stubs) {
      byte[] before = Files.readAllBytes(jar);
      if (!Arrays.equals(before, stub)) {
        changes.add(Change.toStub(jar, before, stub));
      }
    }
    put(changes, record, null);
    remember(FOLDER, path);
    List<String> folders = recall(FOLDER);
    for (int i = folders.size() - 1; i >= 0; i--) {
      Path made = Paths.get(folders.get(i));
      if (Files.isDirectory(made, LinkOption.NOFOLLOW_LINKS)
          && stubs.stream().noneMatch(jar -> jar.startsWith(made))) {
        changes.add(Change.ofFolder(made, false));
      }
    }
    if (!stubs.isEmpty()) {
      changes.note(
          "A jar that does nothing stays, so that JVMs start in terminals that are still open."
              + " After your next login you may delete "
              + path
              + ".");
    }
    return changes;
  }

  private byte[] recordBytes() {
    return (String.join("\n", entries) + "\n").getBytes(StandardCharsets.UTF_8);
  }

  private static void put(Changes changes, Path file, byte @Nullable [] bytes) throws IOException {
    byte[] before = WholeFile.read(file);
    if (!Arrays.equals(before, bytes)) {
      String verb = bytes == null ? "delete " : before == null ? "create " : "replace ";
      changes.add(Change.ofFile(verb, file, before, bytes));
    }
  }
}
