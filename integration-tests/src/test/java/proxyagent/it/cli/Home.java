package proxyagent.it.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Collections;
import java.util.HashMap;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import java.util.zip.ZipOutputStream;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Tools;

/** A user's home folder, for a test of {@code setup}. */
final class Home {
  final Path path;
  private final Map<String, String> variables = new HashMap<>();

  Home(String name) throws IOException {
    path = Files.createDirectory(Scratch.folder("home").resolve(name));
    variables.put("HOME", path.toString());
  }

  Home env(String name, Object value) {
    variables.put(name, value.toString());
    return this;
  }

  /** Writes a file, with one byte for each character. */
  Path write(String name, String text) throws IOException {
    Path file = path.resolve(name);
    Files.createDirectories(file.getParent());
    return Files.writeString(file, text, StandardCharsets.ISO_8859_1);
  }

  String read(String name) throws IOException {
    return Files.readString(path.resolve(name), StandardCharsets.ISO_8859_1);
  }

  Path jar() {
    return path.resolve(".local/share/proxyagent/proxyagent.jar");
  }

  Command setup(String... options) {
    return setup(Jvm.create(), Jvm.agentJar(), options);
  }

  Command setup(Jvm java, Path jar, String... options) {
    return java.withoutAgent()
        .command("-jar", jar.toString(), "setup")
        .args(options)
        .env(variables);
  }

  Command command(String... words) {
    return Command.of(words).env(variables);
  }

  /** A script in which {@code "$@"} is the command {@code setup}. */
  Command script(String text) {
    return command("sh", "-c", text, "sh", Jdk.current().tool("java"))
        .args(Jvm.CHEAP_FLAGS)
        .args("-jar", Jvm.agentJar().toString(), "setup");
  }

  /** What a shell such as {@code bash -l} exports as a variable; empty if nothing. */
  String exported(String shell, String name) {
    String all = shell(shell, "env").run().succeeded();
    return all.lines()
        .filter(line -> line.startsWith(name + "="))
        .map(line -> line.substring(name.length() + 1))
        .findFirst()
        .orElse("");
  }

  Command shell(String shell, String line) {
    String[] words = shell.split(" ");
    words[0] = Tools.program(words[0]);
    // With no terminal of its own, an interactive shell leaves the tests' alone.
    return command("setsid", "-w").args(words).args("-c", line);
  }

  /** Each name in the folder, with its mode and its bytes or link. */
  Map<String, String> contents() throws IOException {
    Map<String, String> all = new TreeMap<>();
    try (Stream<Path> files = Files.walk(path)) {
      for (Path file : files.toList()) {
        all.put(path.relativize(file).toString(), describe(file));
      }
    }
    return all;
  }

  /** As {@link #contents}, less the stub that {@code --undo} leaves, and the folders above it. */
  Map<String, String> besideTheStub() throws IOException {
    assertThat(Files.size(jar())).isLessThan(4096);
    Map<String, String> all = contents();
    for (Path up = jar(); !up.equals(path); up = up.getParent()) {
      all.remove(path.relativize(up).toString());
    }
    return all;
  }

  private static String describe(Path file) throws IOException {
    if (Files.isSymbolicLink(file)) {
      return "link to " + Files.readSymbolicLink(file);
    }
    String mode = PosixFilePermissions.toString(Files.getPosixFilePermissions(file));
    if (Files.isDirectory(file)) {
      return mode;
    }
    String text = Files.readString(file, StandardCharsets.ISO_8859_1);
    return mode + " " + (text.length() > 100_000 ? text.hashCode() : text);
  }

  /** Another build of the jar, which has all its parts at other offsets. */
  static Path otherJar() throws IOException {
    Path jar = Scratch.file("newer.jar", "");
    try (ZipFile old = new ZipFile(Jvm.agentJar().toFile());
        ZipOutputStream out = new ZipOutputStream(Files.newOutputStream(jar))) {
      out.setLevel(0);
      for (ZipEntry entry : Collections.list(old.entries())) {
        out.putNextEntry(new ZipEntry(entry.getName()));
        old.getInputStream(entry).transferTo(out);
      }
    }
    return jar;
  }
}
