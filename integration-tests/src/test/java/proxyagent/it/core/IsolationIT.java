package proxyagent.it.core;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.URI;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.security.Security;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.slf4j.LoggerFactory;
import org.slf4j.nop.NOPServiceProvider;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.ThroughSquid;

/** The app sees none of the agent's libraries, and the agent none of the app's. */
class IsolationIT extends ThroughSquid {
  private static final String[] LIBRARY_CLASSES = {
    "net.bytebuddy.jar.asm.ClassReader",
    "org.bouncycastle.asn1.ASN1Primitive",
    "org.slf4j.Logger",
    "org.mozilla.javascript.Context",
    "picocli.CommandLine"
  };

  @Test
  void theAppFindsNoLibraryAndNoNewSecurityProvider() {
    Result result = usingEveryLibrary().run(Looker.class, argsForLooker("/invisible"));

    assertThat(result.succeeded().lines()).containsExactly(Origin.HELLO);
    squid.awaitEntry("GET", origin.http("/invisible"));
  }

  @Test
  void theAppsOtherVersionsOfTheLibrariesDoNotDisturbEither() {
    // Empty classes of the same names: a version that fits nothing.
    Path versions = Scratch.folder("versions");
    List<String> javac = new ArrayList<>(List.of("-d", versions.toString()));
    for (String name : LIBRARY_CLASSES) {
      int dot = name.lastIndexOf('.');
      String simple = name.substring(dot + 1);
      String source = "package " + name.substring(0, dot) + "; public class " + simple + " {}";
      javac.add(Scratch.file(simple + ".java", source).toString());
    }
    ToolProvider.getSystemJavaCompiler().run(null, null, null, javac.toArray(String[]::new));

    Result result =
        usingEveryLibrary().classPath(versions).run(Looker.class, argsForLooker("/versions"));

    assertThat(result.succeeded().lines().skip(1))
        .containsExactlyElementsOf(
            Stream.of(LIBRARY_CLASSES).map(name -> name + " with 0 methods").toList());
    assertThat(result.stderr()).contains("proxyagent info");
    squid.awaitEntry("GET", origin.http("/versions"));
  }

  @Test
  void theAppsSlf4jBindingIsItsOwn() {
    Result result =
        usingEveryLibrary()
            .classPath(
                Jvm.locationOf(LoggerFactory.class), Jvm.locationOf(NOPServiceProvider.class))
            .run(Slf4jUser.class, origin.http("/slf4j"));

    assertThat(result.succeeded().lines()).containsExactly(Origin.HELLO, "NOPLoggerFactory");
    assertThat(result.stderr()).contains("proxyagent info").doesNotContain("SLF4J");
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void anAppWhoseLoaderHidesTheSystemLoaderIsProxied(Jdk jdk) {
    String url = origin.http("/hidden/" + jdk.version());

    Result result = Jvm.on(jdk).proxy(squid.url()).run(Container.class, url);

    assertThat(result.succeededQuietly()).isEqualTo(Origin.HELLO + "\n");
    squid.awaitEntry("GET", url);
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void aRuntimeWithFewModulesIsEnough(Jdk jdk) {
    String url = origin.http("/small/" + jdk.version());

    Result result =
        Jvm.on(jdk)
            .proxy(squid.url())
            .flags("--limit-modules", "java.base,java.instrument")
            .run(Fetcher.class, url);

    assertThat(result.succeededQuietly()).isEqualTo(Origin.HELLO + "\n");
    squid.awaitEntry("GET", url);
  }

  private static Jvm usingEveryLibrary() {
    String script =
        "function FindProxyForURL(url, host) { return 'HTTPS localhost:%d'; }"
            .formatted(squid.tlsPort());
    return Jvm.create()
        .option("pac", Scratch.file("proxy.pac", script))
        .option("proxy-user", Squid.USER + ":" + Squid.PASSWORD)
        .option("proxy-cacert", TestCa.shared().pem())
        .option("log", "info");
  }

  private static String[] argsForLooker(String path) {
    return Stream.concat(Stream.of(origin.http(path)), Stream.of(LIBRARY_CLASSES))
        .toArray(String[]::new);
  }

  public static final class Fetcher {
    public static void main(String[] args) throws IOException {
      System.out.println(new String(URI.create(args[0]).toURL().openStream().readAllBytes()));
    }
  }

  /**
   * Fetches a URL, then prints which of the named classes it can load, and any foreign provider.
   */
  public static final class Looker {
    public static void main(String[] args) throws IOException {
      Fetcher.main(args);
      for (String name : Arrays.copyOfRange(args, 1, args.length)) {
        try {
          int methods = Class.forName(name).getDeclaredMethods().length;
          System.out.println(name + " with " + methods + " methods");
        } catch (ClassNotFoundException e) {
          // Nothing to print.
        }
      }
      Stream.of(Security.getProviders())
          .filter(provider -> !provider.getClass().getModule().isNamed())
          .forEach(System.out::println);
    }
  }

  public static final class Slf4jUser {
    public static void main(String[] args) throws IOException {
      Fetcher.main(args);
      System.out.println(LoggerFactory.getILoggerFactory().getClass().getSimpleName());
    }
  }

  /** Runs {@link Fetcher} as OSGi would: its loader passes on only names that start with java. */
  public static final class Container extends URLClassLoader {
    private Container() {
      super(new URL[] {Container.class.getProtectionDomain().getCodeSource().getLocation()}, null);
    }

    public static void main(String[] args) throws Exception {
      Container container = new Container();
      Thread.currentThread().setContextClassLoader(container);
      container
          .loadClass(Fetcher.class.getName())
          .getMethod("main", String[].class)
          .invoke(null, (Object) args);
    }

    @Override
    protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
      return name.startsWith("java.") ? super.loadClass(name, resolve) : findClass(name);
    }
  }
}
