package proxyagent.it.clients;

import static org.assertj.core.api.Assertions.assertThat;
import static proxyagent.it.harness.Network.LOCAL;

import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;
import proxyagent.it.clients.Lab.Kind;
import proxyagent.it.clients.adapters.Adapter;
import proxyagent.it.clients.adapters.ArmeriaAdapter;
import proxyagent.it.clients.adapters.PekkoAdapter;
import proxyagent.it.clients.adapters.UndertowAdapter;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Libraries;
import proxyagent.it.harness.Origin;

/** The clients that come with server frameworks. None of them asks the ProxySelector. */
class FrameworkClientsIT {
  private static Lab shared;

  @BeforeAll
  static void start() {
    shared =
        new Lab(
            List.of(Jdk.current()),
            Libraries.set("armeria"),
            Libraries.set("jackson-2"),
            Libraries.set("pekko"),
            Libraries.set("undertow"),
            Libraries.jars("io/netty/", "/reactive-streams/", "org/slf4j/"));
  }

  @AfterAll
  static void stop() throws Exception {
    if (shared != null) {
      shared.close();
    }
  }

  abstract static class AnyPortSuite extends ClientSuite {
    AnyPortSuite(Adapter adapter) {
      super(shared, adapter);
    }

    @Test
    void theSchemeChoosesTheProxyOnAnyPort() throws Exception {
      try (Origin origin = Origin.start()) {
        String url = origin.http(LOCAL, newPath());
        fetch(Jdk.current(), Kind.BASIC, url, null);
        fetch(Jdk.current(), Kind.BASIC, origin.https(LOCAL, newPath()), null);

        assertLogged(lab.withLogin.awaitEntry("GET", url), Kind.BASIC, Lab.HTTP_USER);
        assertLogged(
            lab.withLogin.awaitEntry("CONNECT", LOCAL + ":" + origin.httpsPort()),
            Kind.BASIC,
            Lab.HTTPS_USER);
      }
    }
  }

  @Nested
  class Armeria extends AnyPortSuite {
    Armeria() {
      super(new ArmeriaAdapter("h1c"));
    }

    @Test
    void plainHttp2IsTunnelled() throws Exception {
      try (Origin origin = Origin.start()) {
        String url = origin.http(LOCAL, newPath());
        App app = lab.app(Jdk.current(), Kind.BASIC);

        assertThat(app.call(() -> new ArmeriaAdapter("http").get(url, null)))
            .isEqualTo(Origin.HELLO);
        assertLogged(
            lab.withLogin.awaitEntry("CONNECT", LOCAL + ":" + origin.httpPort()),
            Kind.BASIC,
            Lab.HTTP_USER);
      }
    }
  }

  @Nested
  class Pekko extends AnyPortSuite {
    Pekko() {
      super(new PekkoAdapter());
    }
  }

  @Nested
  class Undertow extends AnyPortSuite {
    Undertow() {
      super(new UndertowAdapter());
    }
  }
}
