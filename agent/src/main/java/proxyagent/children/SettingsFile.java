package proxyagent.children;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.Map;
import proxyagent.config.ConfigException;

/**
 * Holds the {@link InheritedSettings} for Bazel, which copies its environment to logs, to build
 * events and, with {@code --batch}, to a command line. The variable is then {@code @path}. Only
 * this user can read the file, and it goes when this JVM exits.
 */
public final class SettingsFile {
  public static final String VARIABLE = InheritedSettings.VARIABLE;
  static final String PREFIX = "@";

  private SettingsFile() {}

  /** Replaces the settings that {@code environment} hands on, if any, by the name of a file. */
  public static void moveOutOf(Map<String, String> environment) throws ConfigException {
    String settings = environment.get(VARIABLE);
    if (settings == null || settings.startsWith(PREFIX)) {
      return;
    }
    try {
      Path file = Files.createTempFile("proxyagent", ".settings").toAbsolutePath();
      file.toFile().deleteOnExit();
      Files.write(file, settings.getBytes(UTF_8));
      environment.put(VARIABLE, PREFIX + file);
    } catch (IOException e) {
      throw new ConfigException(
          "cannot write the settings to a private file ("
              + e
              + "); set java.io.tmpdir to a writable folder");
    }
  }

  static String read(String reference) throws ConfigException {
    try {
      return new String(Files.readAllBytes(Paths.get(reference.substring(1))), UTF_8);
    } catch (IOException | InvalidPathException e) {
      throw new ConfigException(
          VARIABLE
              + " names a file that cannot be read ("
              + e
              + "); it lasts only as long as the parent process that wrote it, so unset it");
    }
  }
}
