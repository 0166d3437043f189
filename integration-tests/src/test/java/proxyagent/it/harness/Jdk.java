package proxyagent.it.harness;

import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** An installed JDK. Use {@code @MethodSource(Jdk.ALL)} to run a test on each. */
public record Jdk(int version, Path home) {
  public static final String ALL = "proxyagent.it.harness.Jdk#all";

  private static final int OLDEST = 17;
  private static final Pattern VERSION = Pattern.compile("JAVA_VERSION=\"(?:1\\.)?(\\d+)");

  /** The JDK that runs the tests. */
  public static Jdk current() {
    return new Jdk(Runtime.version().feature(), Path.of(System.getProperty("java.home")));
  }

  /** One JDK of each version from 17 up, oldest first. */
  public static List<Jdk> all() {
    return installed().stream().filter(jdk -> jdk.version >= OLDEST).toList();
  }

  public static Jdk newest() {
    List<Jdk> all = all();
    return all.get(all.size() - 1);
  }

  /** Also those that are too old for the agent. */
  public static List<Jdk> installed() {
    Map<Integer, Jdk> found = new TreeMap<>(Map.of(current().version, current()));
    for (Path home : candidates()) {
      Matcher version = VERSION.matcher(Scratch.read(home.resolve("release")));
      if (version.find() && Files.isExecutable(home.resolve("bin/java"))) {
        int number = Integer.parseInt(version.group(1));
        found.putIfAbsent(number, new Jdk(number, real(home)));
      }
    }
    return List.copyOf(found.values());
  }

  /** The path of one of its programs, such as {@code java} or {@code jlink}. */
  public String tool(String name) {
    return home.resolve("bin").resolve(name).toString();
  }

  @Override
  public String toString() {
    return "JDK " + version;
  }

  private static List<Path> candidates() {
    List<Path> homes = new ArrayList<>();
    System.getenv()
        .forEach(
            (name, value) -> {
              if (name.startsWith("JAVA_HOME")) {
                homes.add(Path.of(value));
              }
            });
    String user = System.getProperty("user.home");
    for (String parent :
        List.of(
            "/usr/lib/jvm",
            "/opt/java",
            "/Library/Java/JavaVirtualMachines",
            user + "/.sdkman/candidates/java",
            user + "/.jdks")) {
      File[] folders = new File(parent).listFiles(File::isDirectory);
      for (File folder : folders == null ? new File[0] : folders) {
        homes.add(folder.toPath());
        homes.add(folder.toPath().resolve("Contents/Home"));
      }
    }
    return homes;
  }

  private static Path real(Path path) {
    try {
      return path.toRealPath();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
