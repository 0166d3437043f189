package proxyagent.it.harness;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

/**
 * The test classes for a child on Java 8 or 11. JvmDowngrader rewrites them, and stands in for the
 * methods that those lack. Libraries stay as they are, so a child can use only those that support
 * its Java.
 */
final class OlderBytecode {
  private static final Path CLASSES = Jvm.locationOf(Jvm.class);
  private static final Map<Integer, String> CLASS_PATHS = new ConcurrentHashMap<>();

  private OlderBytecode() {}

  static String classPath(Jdk jdk) {
    return jdk.version() >= 17
        ? CLASSES.toString()
        : CLASS_PATHS.computeIfAbsent(jdk.version() < 11 ? 8 : 11, OlderBytecode::rewrite);
  }

  private static String rewrite(int version) {
    Path rewritten = Scratch.folder("java" + version);
    Result result =
        Command.of(Jdk.own().tool("java"))
            .args(Jvm.CHEAP_FLAGS)
            .args("-jar", jar("-all.jar"), "--classVersion", Integer.toString(44 + version))
            .args("downgrade", "--target", CLASSES.toString(), rewritten.toString())
            .args("--classpath", System.getProperty("java.class.path"))
            // It leaves a cache in its working folder.
            .in(Scratch.folder("downgrader"))
            .run();
    assertThat(result.exitCode()).as("%s", result).isZero();
    return rewritten + File.pathSeparator + jar("-downgraded-" + version + ".jar");
  }

  private static String jar(String ending) {
    return Stream.of(Libraries.set("downgrader"))
        .map(Path::toString)
        .filter(name -> name.endsWith(ending))
        .findFirst()
        .orElseThrow();
  }
}
