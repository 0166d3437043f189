package proxyagent.it.clients;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Libraries;
import proxyagent.it.harness.Microsocks;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TestCa;

/** The proxies, and a child JVM for each JDK and kind of proxy, which all the libraries share. */
final class Lab implements AutoCloseable {
  /** Each variable logs in as another user, so Squid's log tells which one was taken. */
  static final String HTTP_USER = "for-http";

  static final String HTTPS_USER = "for-https";
  static final String OTHER_USER = "for-the-rest";

  /** Needs percent-decoding, which libraries that read the variables themselves get wrong. */
  private static final String PASSWORD = "p@ss";

  enum Kind {
    OPEN,
    BASIC,
    TLS,
    SOCKS
  }

  final Origin origin = Origin.onStandardPorts();
  final Squid open = Squid.open();
  final Microsocks socks = Microsocks.withLogin("ann", "pw");
  final Squid withLogin =
      Squid.builder()
          .basic(HTTP_USER, PASSWORD)
          .basic(HTTPS_USER, PASSWORD)
          .basic(OTHER_USER, PASSWORD)
          .start();

  private final List<Jdk> jdks;
  private final List<Path> classPath = new ArrayList<>();
  private final Map<List<Object>, App> apps = new HashMap<>();

  Lab(List<Jdk> jdks, Path[]... jars) {
    this.jdks = jdks;
    for (Path[] some : jars) {
      classPath.addAll(List.of(some));
    }
  }

  List<Jdk> jdks() {
    return jdks;
  }

  Squid squid(Kind kind) {
    return kind == Kind.OPEN ? open : withLogin;
  }

  App app(Jdk jdk, Kind kind) {
    return apps.computeIfAbsent(List.of(jdk, kind), key -> Libraries.open(jvm(jdk, kind)));
  }

  private Jvm jvm(Jdk jdk, Kind kind) {
    Jvm jvm =
        Jvm.on(jdk)
            .classPath(classPath.toArray(Path[]::new))
            // The lambdas come from test classes, whose methods name JUnit's types.
            .classPath(Libraries.jars("/junit-jupiter-params/"))
            .trusting(TestCa.shared())
            .localNames(OwnProxy.NAME)
            .env("AWS_EC2_METADATA_DISABLED", "true");
    return switch (kind) {
      case OPEN -> jvm.proxy(open.url());
      case BASIC ->
          jvm.env("http_proxy", withLogin.url(login(HTTP_USER)))
              .env("https_proxy", withLogin.url(login(HTTPS_USER)))
              .env("all_proxy", withLogin.url(login(OTHER_USER)));
      case TLS ->
          jvm.env("http_proxy", withLogin.tlsUrl(login(HTTP_USER)))
              .env("https_proxy", withLogin.tlsUrl(login(HTTPS_USER)));
      case SOCKS -> jvm.env("all_proxy", socks.url("socks5h"));
    };
  }

  private static String login(String user) {
    return user + ":" + PASSWORD.replace("@", "%40");
  }

  @Override
  public void close() throws Exception {
    apps.values().forEach(App::close);
    withLogin.close();
    socks.close();
    open.close();
    origin.close();
  }
}
