package proxyagent.it.core;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.lang.instrument.Instrumentation;
import java.net.Socket;
import java.net.URL;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.Permission;
import java.util.List;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import java.util.logging.LogManager;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.ThroughSquid;

/** The agent starts quietly, once, and leaves the JVM for the app to configure. */
class StartUpIT extends ThroughSquid {
  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void javaVersionPrintsWhatItAlwaysDid(Jdk jdk) {
    Result without = Jvm.on(jdk).withoutAgent().command("-version").run();

    assertThat(Jvm.on(jdk).proxy(squid.url()).command("-version").run()).isEqualTo(without);
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void noTlsLoggingOrJmxClassIsLoadedBeforeMain(Jdk jdk) {
    Jvm jvm = withTlsProxy(jdk).option("log", "debug");

    assertThat(loadedClasses(jvm))
        .contains("proxyagent.start.Transformer")
        .noneMatch(
            name ->
                name.matches(
                    "(sun\\.security\\.ssl|javax\\.net\\.ssl\\.SSLContext|java\\.util\\.logging"
                        + "|javax\\.management|java\\.lang\\.management)\\b.*"));
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void aJvmThatNeverConnectsLoadsNoHookAndNoEngine(Jdk jdk) {
    assertThat(loadedClasses(Jvm.on(jdk).proxy(squid.url())))
        .contains("proxyagent.start.Transformer")
        .noneMatch(name -> name.matches("(java\\.proxyagent|proxyagent\\.engine|.*bytebuddy).*"));
  }

  @Test
  void aJarThatIsOverwrittenBeforeTheFirstConnectIsReported() throws Exception {
    Path jar = Files.copy(Jvm.agentJar(), Scratch.folder("copy").resolve("proxyagent.jar"));
    Jvm jvm = Jvm.create().withoutAgent().proxy(squid.url()).flags("-javaagent:" + jar);

    assertThat(jvm.run(Overwriter.class, jar.toString()).stderr())
        .contains("NOT proxied", "overwritten");
  }

  public static final class Overwriter {
    public static void main(String[] args) throws Exception {
      try (FileOutputStream out = new FileOutputStream(args[0])) {
        out.write(new byte[100]);
      }
      new Socket().close();
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {8, 17})
  void aSecurityManagerThatForbidsClassLoadersDoesNotStopTheStart(int version) {
    Jvm jvm = Jvm.on(Jdk.of(version)).proxy(squid.url());

    assertThat(jvm.run(NoLoaders.class, newUrl()).succeeded()).contains(Origin.HELLO);
  }

  public static final class NoLoaders extends SecurityManager {
    public static void main(String[] args) throws Exception {
      System.setSecurityManager(new NoLoaders());
      System.out.println(new String(new URL(args[0]).openStream().readAllBytes(), UTF_8));
    }

    @Override
    public void checkPermission(Permission permission) {
      if (permission.getName().equals("createClassLoader")) {
        throw new SecurityException("no loaders");
      }
    }
  }

  /** Patching a class that is loaded already costs far more than patching it as it loads. */
  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void noClassHasToBePatchedAfterItHasLoaded(Jdk jdk) {
    Path log = Scratch.folder("classes").resolve("log");
    Jvm jvm = Jvm.on(jdk).proxy(squid.url()).flags("-Xlog:class+load:file=" + log + ":none");

    jvm.run(Api.class, newUrl()).succeededQuietly();

    assertThat(Scratch.read(log).lines())
        .anyMatch(line -> line.startsWith("sun.nio.ch.NioSocketImpl "))
        .noneMatch(line -> line.contains("RedefineClasses"));
  }

  @Test
  void theLogOptionsGovernWarningsAboutFilesToo() {
    Path log = Scratch.folder("log").resolve("agent.log");
    String notes = Scratch.file("notes.txt", "no certificate").toString();

    Jvm.create()
        .env("SSL_CERT_FILE", notes)
        .option("log", "off")
        .run(Idle.class)
        .succeededQuietly();
    Jvm.create()
        .env("SSL_CERT_FILE", notes)
        .option("log-file", log)
        .run(Idle.class)
        .succeededQuietly();

    assertThat(Scratch.read(log)).contains("SSL_CERT_FILE", "going on without it");
  }

  @Test
  void withNoProxyNothingIsInstalled() {
    assertThat(loadedClasses(Jvm.create().env("no_proxy", "a.test")))
        .contains("proxyagent.start.Agent")
        .noneMatch(
            name -> name.matches("(java\\.proxyagent|proxyagent\\.engine|net\\.bytebuddy).*"));
  }

  /** It also shows that the agent's threads let the JVM end. */
  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void whatTheAppConfiguresInMainTakesEffect(Jdk jdk) {
    String roots = TestCa.shared().trustStore().toString();

    Result result =
        withTlsProxy(jdk).run(LateConfigurer.class, origin.http("/"), roots, origin.https("/"));

    assertThat(result.succeededQuietly().lines())
        .containsExactly(Origin.HELLO, Origin.HELLO, OwnLogManager.class.getName());
    assertThat(squid.awaitEntry("CONNECT", origin.tunnelTarget()).tls()).isTrue();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aSecondLoadDoesNothing(boolean fromACopy) throws IOException {
    Path second =
        fromACopy
            ? Files.copy(Jvm.agentJar(), Scratch.folder("copy").resolve("other.jar"))
            : Jvm.agentJar();

    Result result =
        Jvm.create()
            .proxy(squid.url())
            .option("log", "info")
            .flags("-javaagent:" + second + "=proxy=127.0.0.1:" + Network.freePort())
            .run(Api.class, origin.http("/once"));

    assertThat(result.succeeded()).isEqualTo(Origin.HELLO + "\n");
    assertThat(result.stderr()).containsOnlyOnce(Network.REMOTE);
    squid.awaitEntry("GET", origin.http("/once"));
    assertThat(squid.log()).hasSize(1);
  }

  @Test
  void theEntryClassesAreJava8Bytecode() throws IOException {
    try (JarFile jar = new JarFile(Jvm.agentJar().toFile())) {
      List<JarEntry> classes = jar.stream().filter(e -> e.getName().endsWith(".class")).toList();

      assertThat(classes).extracting(JarEntry::getName).contains("proxyagent/start/Agent.class");
      for (JarEntry entry : classes) {
        try (InputStream in = jar.getInputStream(entry)) {
          int major = ByteBuffer.wrap(in.readNBytes(8)).getShort(6);
          assertThat(major).as(entry.getName()).isEqualTo(52);
        }
      }
    }
  }

  /** Few machines still have an old JVM, so an earlier agent makes this one claim to be old. */
  @ParameterizedTest
  @ValueSource(strings = {"1.7", "9", "16"})
  void anOldJvmGetsOneWarningAndRunsTheApp(String version) throws IOException {
    Result result =
        Jvm.create()
            .withoutAgent()
            .flags(Jvm.agentFlag(PretendOld.class) + "=" + version, "-javaagent:" + Jvm.agentJar())
            .proxy(squid.url())
            .localNames()
            .run(Api.class, origin.http(Network.LOCAL, "/"));

    assertThat(result.succeeded()).isEqualTo(Origin.HELLO + "\n");
    assertThat(result.stderr())
        .hasLineCount(1)
        .contains("Java 8, 11, or 17 and newer", "Java " + version);
    assertThat(squid.log()).isEmpty();
  }

  private static Jvm withTlsProxy(Jdk jdk) {
    return Jvm.on(jdk).proxy(squid.tlsUrl()).option("proxy-cacert", TestCa.shared().pem());
  }

  private static List<String> loadedClasses(Jvm jvm) {
    Path log = Scratch.folder("classes").resolve("log");
    jvm.flags("-Xlog:class+load:file=" + log + ":none").run(Idle.class).succeeded();
    return Scratch.read(log).lines().map(line -> line.split(" ")[0]).toList();
  }

  public static final class Idle {
    public static void main(String[] args) {}
  }

  public static final class PretendOld {
    public static void premain(String version, Instrumentation unused) {
      System.setProperty("java.specification.version", version);
    }
  }

  public static final class OwnLogManager extends LogManager {}

  /** Sets its trust store only after the agent has used TLS to reach the proxy. */
  public static final class LateConfigurer {
    public static void main(String[] args) throws Exception {
      System.setProperty("java.util.logging.manager", OwnLogManager.class.getName());
      System.out.println(Api.URL_CONNECTION.get(args[0]));
      System.setProperty("javax.net.ssl.trustStore", args[1]);
      System.out.println(Api.URL_CONNECTION.get(args[2]));
      System.out.println(LogManager.getLogManager().getClass().getName());
    }
  }
}
