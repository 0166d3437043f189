package proxyagent.it.harness;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.Map;

/**
 * Windows, as Wine plays it. {@code Jvm.on(Wine.jdk())} is a child on the Windows JDK.
 *
 * <p>Each test JVM has one Windows of its own, which starts on first use. Its tests share the
 * registry and drive C:, so each must undo what it changes there. Drive Z: is this machine's root
 * and the current drive, so most Unix paths work as they are. Lines of output end in CR LF.
 */
public final class Wine {
  private static final Path CACHE =
      Path.of(
          System.getenv()
              .getOrDefault("XDG_CACHE_HOME", System.getProperty("user.home") + "/.cache"));

  /** Later ones list network cards by a call that Wine 8 lacks, and crash; TLS and Netty do so. */
  private static final int USUAL = 17;

  /**
   * Gives a class path Windows's separator, in a file since it is too long for a command line. Wine
   * lacks a call about processor groups, of which the JVM would warn.
   */
  private static final String JAVA =
      """
      #!/usr/bin/env bash
      words=()
      while [ $# -gt 0 ]; do
        if [ "$1" = -cp ] && [[ $2 == /*:/* ]]; then
          file=$(mktemp '%1$s/class-path-XXXXXX')
          echo "-cp \\"${2//:/;}\\"" >"$file"
          words+=("@$file")
          shift
        else
          words+=("$1")
        fi
        shift
      done
      exec '%1$s/bin/wine' '%2$s' -XX:-PrintWarnings %3$s "${words[@]}"
      """;

  private static Path home;

  private Wine() {}

  /** The Windows JDK. Of its tools only {@code java} is there; see {@link #program} for others. */
  public static Jdk jdk() {
    return jdk(USUAL);
  }

  public static synchronized Jdk jdk(int version) {
    Path folder = home().resolve("jdk-" + version);
    if (!Files.exists(folder)) {
      String flags = version > USUAL ? flagsToSpareTheCards() : "";
      script(
          folder.resolve("bin/java"),
          JAVA.formatted(home(), path(binaries(version).resolve("java.exe")), flags));
    }
    return new Jdk(version, folder);
  }

  public static synchronized boolean has(Jdk jdk) {
    return home != null && jdk.home().startsWith(home);
  }

  /** A Windows program, such as {@code reg} or {@code java}. The JDK is on its PATH. */
  public static Command program(String... words) {
    return Command.of(home().resolve("bin/wine").toString()).args(words);
  }

  /** Runs {@code reg}, which must succeed, and returns what it printed. */
  public static String reg(String... words) {
    return program("reg").args(words).run().succeeded();
  }

  /** These lines, as a batch file for {@code cmd}. */
  public static Command cmd(String... lines) {
    Path batch = Scratch.file("lines.bat", "@echo off\r\n" + String.join("\r\n", lines) + "\r\n");
    return program("cmd", "/c", path(batch));
  }

  /** A file's name as Windows writes it. */
  public static String path(Path file) {
    return "Z:" + file.toAbsolutePath().toString().replace('/', '\\');
  }

  /** The folder that is drive C:. */
  public static Path driveC() {
    return home().resolve("prefix/drive_c");
  }

  /** The JDK also lists them to find IPv6's loopback, and to seed its own random numbers. */
  private static String flagsToSpareTheCards() {
    Path providers =
        Scratch.file("java.security", "security.provider.1=SunMSCAPI\nsecurity.provider.2=SUN\n");
    return "-Djava.net.preferIPv4Stack=true -Djava.security.properties=" + providers;
  }

  private static Path binaries(int version) {
    Path folder = CACHE.resolve("proxyagent-jdks/windows-" + version + "/Library/lib/jvm/bin");
    Tools.require(Files.exists(folder), folder + " is missing; scripts/test fetches it");
    return folder;
  }

  private static synchronized Path home() {
    if (home == null) {
      Tools.program("wine");

      try {
        home = boot(template());
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
    return home;
  }

  /** A fresh Windows is 700 MB and takes a while, so all test JVMs start from one. */
  private static Path template() throws IOException {
    String version = Command.of("wine", "--version").env("WINEDEBUG", "-all").run().succeeded();
    Path folder = CACHE.resolve("proxyagent-wine").resolve(version.strip().replaceAll("\\W+", "-"));
    Path prefix = Files.createDirectories(folder).resolve("prefix");
    try (FileChannel lock = FileChannel.open(folder.resolve("lock"), CREATE, WRITE)) {
      lock.lock();
      if (!Files.exists(folder.resolve("ready"))) {
        shell(
            Scratch.folder("wine"),
            prefix,
            """
            rm -rf "$WINEPREFIX"
            wineboot -i
            winecfg -v win10
            wineserver -w
            echo disable >"$WINEPREFIX/.update-timestamp"
            # Desktop and the like are links to the home folder.
            find "$WINEPREFIX/drive_c/users" -type l -delete
            """);
        Files.createFile(folder.resolve("ready"));
      }
    }
    return prefix;
  }

  /** A prefix has one server, which makes the sockets; so each network namespace needs its own. */
  private static Path boot(Path template) throws IOException {
    // Not in Scratch, which may be gone before the server is told to stop.
    Path folder = Files.createTempDirectory("proxyagent-wine");
    Path prefix = Files.createDirectory(folder.resolve("prefix"));
    Runtime.getRuntime().addShutdownHook(new Thread(() -> shutDown(folder, prefix)));
    Files.createSymbolicLink(folder.resolve("template"), template);
    // The server and its services start here, or they would hold some child's output open.
    shell(
        folder,
        prefix,
        """
        cp -a template/{*.reg,.update-timestamp,dosdevices} prefix
        mkdir prefix/drive_c
        cp -a template/drive_c/{users,ProgramData} prefix/drive_c
        ln -s "$PWD"/template/drive_c/{windows,Program\\ Files*} prefix/drive_c
        wineserver -p
        wine cmd /c exit
        """);
    StringBuilder wine = new StringBuilder("#!/bin/sh\n");
    variables(folder, prefix)
        .forEach((name, value) -> wine.append("export %s='%s'\n".formatted(name, value)));
    script(folder.resolve("bin/wine"), wine + "exec wine \"$@\"\n");

    return folder;
  }

  private static Map<String, String> variables(Path temporary, Path prefix) {
    return Map.of(
        "WINEPREFIX", prefix.toString(),
        "WINEDEBUG", "-all",
        "WINEDLLOVERRIDES", "mscoree,mshtml=",
        "WINEPATH", path(binaries(USUAL)),
        "TMPDIR", temporary.toString());
  }

  private static void shell(Path folder, Path prefix, String script) {
    Command.of("bash", "-ec", script)
        .in(folder)
        .env(variables(folder, prefix))
        .timeout(Duration.ofMinutes(5))
        .run()
        .succeeded();
  }

  private static void script(Path file, String text) {
    try {
      Files.createDirectories(file.getParent());
      Files.setPosixFilePermissions(
          Files.writeString(file, text), PosixFilePermissions.fromString("rwx------"));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static void shutDown(Path folder, Path prefix) {
    ProcessBuilder stop =
        new ProcessBuilder("sh", "-c", "wineserver -k; wineserver -w; rm -rf \"$TMPDIR\"");
    stop.environment().putAll(variables(folder, prefix));
    try {
      stop.redirectErrorStream(true).redirectOutput(Redirect.DISCARD).start().onExit().join();
    } catch (IOException e) {
      System.err.println("could not stop Wine in " + folder + ": " + e);
    }
  }
}
