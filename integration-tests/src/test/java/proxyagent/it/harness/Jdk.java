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
import java.util.stream.Stream;

/**
 * An installed JDK. Use {@code @MethodSource(Jdk.ALL)} to run a test on the usual two, and {@code
 * Jdk.EVERY} or {@code Jdk.OTHERS} for the one test of a feature that must hold on every runtime.
 *
 * @param plainSockets whether its JVMs are told to use the Socket of Java 8, as only 17 can be
 */
public record Jdk(int version, Path home, boolean plainSockets) {
  public static final String ALL = "proxyagent.it.harness.Jdk#all";
  public static final String EVERY = "proxyagent.it.harness.Jdk#every";

  public static final String EVERY_SOCKET = "proxyagent.it.harness.Jdk#withEverySocket";
  public static final String OTHERS = "proxyagent.it.harness.Jdk#others";

  private static final List<Integer> SUPPORTED = List.of(8, 11, 17, 21, 25);
  private static final String EARLY_8 = "8.0.192";
  private static final Pattern VERSION = Pattern.compile("(?i)version[= ]\"(?:1\\.)?(\\d+)");

  /** A version or a home. It takes the place of the usual JDKs, to try any test on it. */
  private static final String CHOSEN = System.getProperty("child.jdk", "");

  private static Map<Integer, Jdk> installed;

  public Jdk(int version, Path home) {
    this(version, home, false);
  }

  /** The JDK of a child that names no other: the one that runs the tests. */
  public static Jdk current() {
    if (CHOSEN.isEmpty()) {
      return own();
    }
    return CHOSEN.matches("\\d+") ? of(Integer.parseInt(CHOSEN)) : at(Path.of(CHOSEN));
  }

  /** The JDK that runs the tests, whatever their children run on. */
  public static Jdk own() {
    return new Jdk(Runtime.version().feature(), Path.of(System.getProperty("java.home")));
  }

  /** The usual JDKs: the oldest from 17 up, and the newest. */
  public static List<Jdk> all() {
    if (!CHOSEN.isEmpty()) {
      return List.of(current());
    }
    List<Jdk> modern = installed().values().stream().filter(jdk -> jdk.version >= 17).toList();
    return Stream.of(modern.get(0), modern.get(modern.size() - 1)).distinct().toList();
  }

  public static Jdk newest() {
    List<Jdk> all = all();
    return all.get(all.size() - 1);
  }

  /** Each supported version that is installed, and the usual ones, oldest first. */
  public static List<Jdk> every() {
    if (!CHOSEN.isEmpty()) {
      return all();
    }
    if (Tools.inCi()) {
      SUPPORTED.forEach(Jdk::of);
    }
    return installed().values().stream()
        .filter(jdk -> SUPPORTED.contains(jdk.version) || all().contains(jdk))
        .toList();
  }

  /** {@link #every} runtime, and the two that have other code behind sockets or lookups. */
  public static List<Jdk> withEverySocket() {
    List<Jdk> all = new ArrayList<>(every());
    every().stream()
        .filter(jdk -> jdk.version == 17)
        .forEach(jdk -> all.add(jdk.withPlainSockets()));
    if (CHOSEN.isEmpty() && (Tools.inCi() || Files.exists(inCache(EARLY_8)))) {
      all.add(early8());
    }
    return all;
  }

  /** Those that the usual JDKs leave out; or the usual ones, if there are no others. */
  public static List<Jdk> others() {
    List<Jdk> others = withEverySocket().stream().filter(jdk -> !all().contains(jdk)).toList();
    return others.isEmpty() ? all() : others;
  }

  /** Skips the test if that version is missing, or fails it with CI=true. */
  public static Jdk of(int version) {
    Jdk jdk = installed().get(version);
    Tools.require(jdk != null, "JDK " + version + " is not installed; scripts/test fetches it");
    return jdk;
  }

  /** An update of Java 8 from before its name cache and its TLS were replaced by those of 11. */
  public static Jdk early8() {
    Path home = inCache(EARLY_8);
    Tools.require(Files.exists(home), "JDK " + EARLY_8 + " is missing; scripts/test fetches it");
    return new Jdk(8, real(home));
  }

  public boolean isEarly8() {
    return home.endsWith(EARLY_8);
  }

  public Jdk withPlainSockets() {
    return new Jdk(version, home, true);
  }

  /** The path of one of its programs, such as {@code java} or {@code jlink}. */
  public String tool(String name) {
    return home.resolve("bin").resolve(name).toString();
  }

  @Override
  public String toString() {
    return "JDK " + (isEarly8() ? EARLY_8 : version) + (plainSockets ? " with plain sockets" : "");
  }

  private static synchronized Map<Integer, Jdk> installed() {
    if (installed == null) {
      installed = new TreeMap<>(Map.of(own().version, own()));
      for (Path home : candidates()) {
        if (Files.isExecutable(home.resolve("bin/javac"))) {
          Jdk jdk = at(home);
          installed.putIfAbsent(jdk.version, jdk);
        }
      }
    }
    return installed;
  }

  /** Version 0 is one that does not start. */
  private static Jdk at(Path home) {
    String about = Scratch.read(home.resolve("release"));
    if (!about.contains("JAVA_VERSION=")) {
      about = Command.of(home.resolve("bin/java").toString(), "-version").run().stderr();
    }
    Matcher version = VERSION.matcher(about.substring(Math.max(0, about.indexOf("JAVA_VERSION="))));
    return new Jdk(version.find() ? Integer.parseInt(version.group(1)) : 0, real(home));
  }

  /** The places where scripts/lib/provide-jdks looks, and the cache that it fills. */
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
    SUPPORTED.forEach(version -> homes.add(inCache(version.toString())));
    return homes;
  }

  private static Path inCache(String version) {
    String cache =
        System.getenv().getOrDefault("XDG_CACHE_HOME", System.getProperty("user.home") + "/.cache");
    Path folder = Path.of(cache, "proxyagent-jdks", version);
    return Files.exists(folder.resolve("lib/jvm")) ? folder.resolve("lib/jvm") : folder;
  }

  private static Path real(Path path) {
    try {
      return path.toRealPath();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
