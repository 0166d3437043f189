package proxyagent.cli.setup;

import com.sun.jna.Native;
import com.sun.jna.platform.win32.Kernel32;
import com.sun.jna.platform.win32.WinDef;
import com.sun.jna.platform.win32.WinError;
import com.sun.jna.platform.win32.WinNT;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import proxyagent.children.ToolOptions;
import proxyagent.cli.common.Failure;
import proxyagent.jvm.Immutable;

/** Windows: two variables in the user's part of the registry. {@code Jna} must be loaded. */
final class WindowsSetup implements Setup {
  private static final String CREATED = "variable";
  private static final String MACHINES_OPTIONS = "%" + AgentFlag.VARIABLE + "%";
  private static final Pattern OUR_FLAG =
      Pattern.compile("-javaagent:([^=]*\\\\proxyagent)\\\\(?:\\d+\\\\)?proxyagent\\.jar");

  private final @Nullable RegistryVariable options = RegistryVariable.ofUser(AgentFlag.VARIABLE);
  private final @Nullable RegistryVariable system = RegistryVariable.ofUser(AgentFlag.SYSTEM);
  private final String text = options == null ? "" : options.text;
  private final OwnFolder folder;

  WindowsSetup() throws IOException {
    this.folder = new OwnFolder(findFolder(text));
  }

  @Override
  public Changes install(byte[] jarBytes) throws Failure, IOException {
    Path jar = pathFor(jarBytes);
    AgentFlag.check(jar, "APPDATA");
    Changes variables = new Changes();
    // First, so that no JVM gets the agent without it.
    if (system == null) {
      folder.remember(CREATED, AgentFlag.SYSTEM);
      variables.add(
          RegistryVariable.change(
              "set your variable " + AgentFlag.SYSTEM + " to true",
              AgentFlag.SYSTEM,
              null,
              new RegistryVariable("true", false)));
    }
    if (options == null) {
      folder.remember(CREATED, AgentFlag.VARIABLE);
    }
    if (!AgentFlag.isIn(text, jar)) {
      String flag = AgentFlag.of(jar);
      variables.add(
          RegistryVariable.change(
              "add " + flag + " to your variable " + AgentFlag.VARIABLE,
              AgentFlag.VARIABLE,
              options,
              withFlag(flag)));
    }
    variables.note("No JVM starts if the jar is deleted by hand: use setup --undo.");
    Changes changes = folder.fill(Collections.singletonMap(jar, jarBytes));
    changes.addAll(variables);
    return changes;
  }

  @Override
  public Changes undo() throws IOException {
    Changes changes = new Changes();
    List<String> created = folder.recall(CREATED);
    String rest = withoutFlag();
    boolean hasFlag = !text.equals(rest == null ? "" : rest);
    if (options != null && hasFlag) {
      boolean allOurs =
          rest == null || (rest.equals(MACHINES_OPTIONS) && created.contains(AgentFlag.VARIABLE));
      changes.add(
          RegistryVariable.change(
              "take the agent out of your variable " + AgentFlag.VARIABLE,
              AgentFlag.VARIABLE,
              options,
              rest == null || allOurs ? null : new RegistryVariable(rest, options.expands)));
    }
    boolean ours = folder.hasRecord() ? created.contains(AgentFlag.SYSTEM) : hasFlag;
    if (system != null && system.text.equals("true") && ours) {
      changes.add(
          RegistryVariable.change(
              "delete your variable " + AgentFlag.SYSTEM, AgentFlag.SYSTEM, system, null));
    }
    changes.addAll(folder.empty(Immutable.list(), jars()));
    return changes;
  }

  private RegistryVariable withFlag(String flag) throws IOException {
    if (options != null) {
      String rest = withoutFlag();
      return new RegistryVariable(rest == null ? flag : flag + " " + rest, options.expands);
    }
    // The user's variable hides the machine's, unless it names it.
    return RegistryVariable.ofMachine(AgentFlag.VARIABLE) == null
        ? new RegistryVariable(flag, false)
        : new RegistryVariable(flag + " " + MACHINES_OPTIONS, true);
  }

  /** The variable less our flag and one space. Null if the flag is all, as in one that we made. */
  private @Nullable String withoutFlag() {
    String padded = " " + text + " ";
    for (ToolOptions.Word word : ToolOptions.split(text)) {
      Path named = folderIn(word.meaning);
      if (named != null && named.equals(folder.path())) {
        padded = padded.replaceFirst("\\s" + Pattern.quote(word.written) + "(?=\\s)", "");
      }
    }
    return padded.length() < 2 ? null : padded.substring(1, padded.length() - 1);
  }

  /** Windows cannot replace a jar that a JVM has open, so a newer one may go into a subfolder. */
  private Path pathFor(byte[] jarBytes) throws IOException {
    for (Path jar : jars()) {
      if (AgentFlag.isIn(text, jar) && Arrays.equals(WholeFile.read(jar), jarBytes)) {
        return jar;
      }
    }
    Path jar = folder.path().resolve(OwnFolder.JAR);
    for (int n = 2; isOpen(jar) && !Arrays.equals(WholeFile.read(jar), jarBytes); n++) {
      jar = folder.path().resolve(Integer.toString(n)).resolve(OwnFolder.JAR);
    }
    return jar;
  }

  private List<Path> jars() throws IOException {
    if (!Files.isDirectory(folder.path())) {
      return Immutable.list();
    }
    try (Stream<Path> files = Files.walk(folder.path(), 2)) {
      return files
          .filter(file -> folder.path().equals(folderIn("-javaagent:" + file)))
          .collect(Collectors.toList());
    }
  }

  private static boolean isOpen(Path jar) {
    WinNT.HANDLE alone =
        Kernel32.INSTANCE.CreateFile(
            jar.toString(), WinNT.GENERIC_READ, 0, null, WinNT.OPEN_EXISTING, 0, null);
    if (WinNT.INVALID_HANDLE_VALUE.equals(alone)) {
      return Native.getLastError() == WinError.ERROR_SHARING_VIOLATION;
    }
    Kernel32.INSTANCE.CloseHandle(alone);
    return false;
  }

  private static @Nullable Path folderIn(String option) {
    Matcher flag = OUR_FLAG.matcher(option);
    return flag.matches() ? Paths.get(flag.group(1)) : null;
  }

  /** The installed folder, or else one in APPDATA, which roams with the registry. */
  private static Path findFolder(String options) throws IOException {
    for (ToolOptions.Word word : ToolOptions.split(options)) {
      Path named = folderIn(word.meaning);
      if (named != null && new OwnFolder(named).hasRecord()) {
        return named;
      }
    }
    String data = System.getenv("APPDATA");
    Path base =
        data == null || data.isEmpty()
            ? Paths.get(System.getProperty("user.home", ""), "AppData", "Roaming")
            : Paths.get(data);
    return plainName(base.toAbsolutePath()).resolve(OwnFolder.NAME);
  }

  /** A JVM reads the variable in a legacy code page, so use the 8.3 name of a non-ASCII path. */
  private static Path plainName(Path folder) {
    if (folder.toString().matches("[\\p{ASCII}&&[^=;%]]*")) {
      return folder;
    }
    char[] name = new char[WinDef.MAX_PATH];
    int length = Kernel32.INSTANCE.GetShortPathName(folder.toString(), name, name.length);
    return length > 0 && length < name.length ? Paths.get(new String(name, 0, length)) : folder;
  }
}
