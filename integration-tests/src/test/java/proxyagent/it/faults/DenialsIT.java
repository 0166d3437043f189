package proxyagent.it.faults;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.FileDescriptor;
import java.io.IOException;
import java.net.Socket;
import java.nio.file.Path;
import java.security.AccessController;
import java.security.KeyStore;
import java.security.Permission;
import java.util.concurrent.Callable;
import java.util.concurrent.ThreadPoolExecutor;
import javax.net.ssl.TrustManagerFactory;
import javax.net.ssl.X509TrustManager;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.ThroughSquid;
import proxyagent.it.harness.Tools;

/** A host that, once it runs, forbids calls by the caller's module, as Elasticsearch does. */
class DenialsIT extends ThroughSquid {
  private static final String FORBIDS = "forbids the agent's own calls";

  enum Denial {
    SECURITY_EXCEPTION,
    RUNTIME_EXCEPTION,
    ERROR
  }

  @BeforeAll
  static void needsASecurityManager() {
    Network.requireIsolation();
    Tools.require(Jdk.all().get(0).version() < 24, "needs a JDK with a security manager");
  }

  private static Jvm jvm() {
    return Jvm.on(Jdk.all().get(0)).flags("-Djava.security.manager=allow");
  }

  private static App open(Jvm jvm, Denial denial) throws Exception {
    App app = jvm.open();
    app.run(() -> Host.install(denial));
    return app;
  }

  private static String outcome(Callable<String> call) throws Exception {
    try {
      return call.call();
    } catch (IOException e) {
      return e.toString();
    }
  }

  @ParameterizedTest
  @EnumSource
  void addedRootsAreLeftOutAndTheJvmsOwnStay(Denial denial) throws Exception {
    Jvm jvm =
        jvm()
            .trusting(TestCa.shared())
            .env("SSL_CERT_FILE", new TestCa("Added").pem().toString())
            .env("SSL_CERT_DIR", Scratch.folder("roots").toString())
            .localNames();
    try (App app = open(jvm, denial)) {
      int roots =
          app.call(
              () -> {
                TrustManagerFactory factory = TrustManagerFactory.getInstance("PKIX");
                factory.init((KeyStore) null);
                return ((X509TrustManager) factory.getTrustManagers()[0])
                    .getAcceptedIssuers()
                    .length;
              });

      assertThat(roots).isEqualTo(1);
      assertThat(app.get(Api.HTTP_CLIENT, origin.https(Network.LOCAL, "/")))
          .isEqualTo(Origin.HELLO);
      assertThat(app.stderr()).containsOnlyOnce("proxyagent warn").contains(FORBIDS);
    }
  }

  @ParameterizedTest
  @EnumSource
  void directConnectionsWorkAndProxiedOnesFailWithTheCause(Denial denial) throws Exception {
    int port = origin.httpPort();
    String url = origin.http(Network.LOCAL, "/");
    try (App app = open(jvm().proxy(squid.url()).localNames(), denial)) {
      assertThat(app.get(Api.HTTP_CLIENT, origin.http("localhost", "/"))).isEqualTo(Origin.HELLO);
      assertThat(
              app.call(
                  () -> {
                    try (Socket other = new Socket(Network.LOCAL, port)) {
                      return other.isConnected();
                    }
                  }))
          .isTrue();
      origin.clear();

      assertThat(app.call(() -> outcome(() -> Api.URL_CONNECTION.get(url)))).contains(FORBIDS);
      assertThat(app.call(() -> outcome(() -> Api.HTTP_CLIENT.get(url)))).contains(FORBIDS);
      assertThat(origin.requests()).isEmpty();
      assertThat(app.stderr()).containsOnlyOnce("proxyagent warn").contains(FORBIDS);
    }
  }

  @Test
  void theSystemsSettingsAreNotReadAndAWarningSaysSo() throws Exception {
    try (App app = open(jvm().option("system", true).localNames(), Denial.RUNTIME_EXCEPTION)) {
      assertThat(app.get(Api.HTTP_CLIENT, origin.http(Network.LOCAL, "/"))).isEqualTo(Origin.HELLO);
      assertThat(app.stderr()).contains(FORBIDS, "connections go direct");
    }
  }

  @Test
  void onTheModulePathEveryCallComesFromTheModule() throws Exception {
    String script = "function FindProxyForURL(url, host) { return 'HTTPS localhost:%d'; }";
    Path log = Scratch.folder("log").resolve("agent.log");
    Jvm jvm =
        jvm()
            .flags("--upgrade-module-path=" + Jvm.agentJar(), "--add-modules=proxyagent")
            .option("pac", Scratch.file("pac", script.formatted(squid.tlsPort())))
            .env("PROXYAGENT_PROXY_USER", Squid.USER + ":" + Squid.PASSWORD)
            .option("cacert", TestCa.shared().pem())
            .option("log", "info")
            .option("log-file", log);
    try (App app = open(jvm, Denial.RUNTIME_EXCEPTION)) {
      for (Api api : Api.values()) {
        String url = newUrl();
        assertThat(app.get(api, url)).isEqualTo(Origin.HELLO);
        assertThat(app.get(api, origin.https("/close"))).isEqualTo(Origin.HELLO);
        assertForwarded(url);
      }
      assertThat(Scratch.read(log)).contains("tunnel via").doesNotContain("warn");
    }
    assertTunnelled(Network.REMOTE);
  }

  /** A security manager is only the means: it ignores permissions, and so the agent's own. */
  @SuppressWarnings("removal")
  private static final class Host extends SecurityManager {
    private final Denial denial;

    private Host(Denial denial) {
      this.denial = denial;
    }

    static void install(Denial denial) {
      System.setSecurityManager(new Host(denial));
    }

    private void check(String call) {
      for (Class<?> caller : getClassContext()) {
        ClassLoader loader = caller.getClassLoader();
        if (caller == AccessController.class || caller == ThreadPoolExecutor.class) {
          // The JDK does this for itself.
          return;
        } else if (loader != null && caller != Host.class) {
          if (loader.getClass().getName().equals("proxyagent.start.AgentLoader")) {
            deny(call + " by " + caller.getName());
          }
          return;
        }
      }
    }

    private void deny(String call) {
      throw switch (denial) {
        case SECURITY_EXCEPTION -> new SecurityException(call);
        case RUNTIME_EXCEPTION -> new UnsupportedOperationException(call);
        case ERROR -> throw new AssertionError(call);
      };
    }

    @Override
    public void checkPermission(Permission permission) {}

    @Override
    public void checkPermission(Permission permission, Object context) {}

    @Override
    public void checkRead(String file) {
      check("read " + file);
    }

    @Override
    public void checkWrite(FileDescriptor file) {
      check("write");
    }

    @Override
    public void checkAccess(Thread thread) {
      check("thread");
    }

    @Override
    public void checkListen(int port) {
      check("listen");
    }

    @Override
    public void checkExec(String command) {
      check("start " + command);
    }

    @Override
    public void checkConnect(String host, int port) {
      if (port >= 0) {
        check("connect");
      }
    }
  }
}
