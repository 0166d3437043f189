package proxyagent.it.harness;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** Finds the jars for a child JVM: on the tests' class path, or among those kept off it. */
public final class Libraries {
  private static final Path FOLDER =
      Path.of(System.getProperty("libraries.dir", "target/libraries")).toAbsolutePath();

  private Libraries() {}

  /** The class path's jars whose path has one of these parts, such as {@code "io/netty/"}. */
  public static Path[] jars(String... parts) {
    for (String part : parts) {
      assertThat(classPath()).as("class path").anyMatch(jar -> has(jar, part));
    }
    return classPath().filter(jar -> has(jar, parts)).toArray(Path[]::new);
  }

  /** All the other jars of the class path. */
  public static Path[] jarsExcept(String... parts) {
    return classPath().filter(jar -> !has(jar, parts)).toArray(Path[]::new);
  }

  /** The files that pom.xml copies under this name, such as {@code "netty-4.1"}. */
  public static Path[] set(String name) {
    File[] files = FOLDER.resolve(name).toFile().listFiles();
    assertThat(files).as("%s; Maven copies it before the tests", FOLDER.resolve(name)).isNotEmpty();
    return Stream.of(files).map(File::toPath).sorted().toArray(Path[]::new);
  }

  /** A file of the set {@code tools}, by its artifact's name. */
  public static Path tool(String artifact) {
    List<Path> found =
        Stream.of(set("tools"))
            .filter(file -> file.getFileName().toString().startsWith(artifact + "-"))
            .toList();
    assertThat(found).as("%s in %s", artifact, FOLDER).hasSize(1);
    return found.get(0);
  }

  /** Like {@link Jvm#open}, but with no library beyond what {@link Jvm#classPath} has added. */
  public static App open(Jvm jvm) {
    Path replies = Scratch.folder("replies");
    return new App(jvm.start(AppMain.class, replies.toString()), replies);
  }

  private static Stream<Path> classPath() {
    return Stream.of(System.getProperty("java.class.path").split(File.pathSeparator))
        .filter(entry -> entry.endsWith(".jar"))
        .map(Path::of);
  }

  private static boolean has(Path jar, String... parts) {
    return Stream.of(parts).anyMatch(jar.toString().replace(File.separatorChar, '/')::contains);
  }
}
