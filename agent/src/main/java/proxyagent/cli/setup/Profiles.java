package proxyagent.cli.setup;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import proxyagent.jvm.ProcessOutput;

/** Which files the user's shells read when they start. */
final class Profiles {
  private static final int TIMEOUT_SECONDS = 10;

  private final Path home;
  private final Map<String, String> variables;
  private final String loginShell;
  private final Path zsh;
  private final Path fish;

  Profiles(Path home, Map<String, String> variables) {
    this.home = home;
    this.variables = variables;
    this.loginShell = new File(variables.getOrDefault("SHELL", "")).getName();
    this.zsh = zshFolder();
    this.fish = folder(variables.get("XDG_CONFIG_HOME"), home.resolve(".config")).resolve("fish");
  }

  /** A variable's folder. As the XDG specification says, a relative one does not count. */
  static Path folder(@Nullable String value, Path otherwise) {
    return value != null && value.startsWith("/") ? Paths.get(value) : otherwise;
  }

  /**
   * The profiles of the login shell, and of any other shell that has files here. Both the login and
   * the interactive profile get the line, since either may be read alone or reset the variable.
   */
  Map<Path, Dialect> inUse() {
    Map<Path, Dialect> files = new LinkedHashMap<>();
    // Desktop sessions read this too, whatever the shell.
    files.put(home.resolve(".profile"), Dialect.SH);
    // Bash reads only the first that exists, so a new one would hide .profile.
    existing(home, ".bash_profile", ".bash_login").limit(1).forEach(f -> files.put(f, Dialect.SH));
    if (loginShell.equals("bash") || has(home, ".bashrc")) {
      files.put(home.resolve(".bashrc"), Dialect.SH);
    }
    if (loginShell.startsWith("zsh") || has(zsh, ".zshenv", ".zprofile", ".zshrc", ".zlogin")) {
      files.put(zsh.resolve(".zprofile"), Dialect.SH);
      files.put(zsh.resolve(".zshrc"), Dialect.SH);
      existing(zsh, ".zlogin").forEach(file -> files.put(file, Dialect.SH));
    }
    if (loginShell.equals("fish") || Files.isDirectory(fish)) {
      // Not conf.d, which is read before this.
      files.put(fish.resolve("config.fish"), Dialect.FISH);
    }
    if (loginShell.endsWith("csh") || has(home, ".tcshrc", ".cshrc")) {
      files.put(home.resolve(has(home, ".tcshrc") ? ".tcshrc" : ".cshrc"), Dialect.CSH);
      existing(home, ".login").forEach(file -> files.put(file, Dialect.CSH));
    }
    return files;
  }

  /** Every profile that an earlier run may have edited. */
  List<Path> all() {
    return Stream.of(
            existing(home, ".profile", ".bash_profile", ".bash_login", ".bashrc"),
            existing(zsh, ".zprofile", ".zshrc", ".zlogin"),
            existing(fish, "config.fish"),
            existing(home, ".tcshrc", ".cshrc", ".login"))
        .flatMap(files -> files)
        .collect(Collectors.toList());
  }

  /** ZDOTDIR is often set in a zshenv and not exported, so only zsh can tell. */
  private Path zshFolder() {
    Path inherited = folder(variables.get("ZDOTDIR"), home);
    boolean isLoginShell = loginShell.startsWith("zsh");
    if (!isLoginShell && !has(inherited, ".zshenv")) {
      return inherited;
    }
    String shell = isLoginShell ? variables.getOrDefault("SHELL", "") : "zsh";
    ProcessBuilder print =
        new ProcessBuilder(shell, "-c", "print -rn -- $'\\n'${ZDOTDIR-}")
            .redirectError(new File("/dev/null"));
    try {
      String said =
          new String(ProcessOutput.of(print, shell, TIMEOUT_SECONDS).bytes, AgentFlag.PATH_CHARSET);
      return folder(said.substring(said.lastIndexOf('\n') + 1), inherited);
    } catch (IOException noZsh) {
      return inherited;
    }
  }

  private static boolean has(Path folder, String... names) {
    return existing(folder, names).findAny().isPresent();
  }

  private static Stream<Path> existing(Path folder, String... names) {
    return Stream.of(names).map(folder::resolve).filter(Files::exists);
  }
}
