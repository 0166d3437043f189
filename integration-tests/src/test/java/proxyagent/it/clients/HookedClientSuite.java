package proxyagent.it.clients;

import static proxyagent.it.harness.Network.LOCAL;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.clients.Lab.Kind;
import proxyagent.it.clients.adapters.Adapter;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Origin;

/**
 * What also holds for a library that has a hook. Each case takes new ports, since what one library
 * tells the agent about a port would help the next.
 */
abstract class HookedClientSuite extends ClientSuite {
  HookedClientSuite(Lab lab, Adapter adapter) {
    super(lab, adapter);
  }

  @ParameterizedTest
  @MethodSource("jdks")
  void theSchemeChoosesTheProxyOnAnyPort(Jdk jdk) throws Exception {
    try (Origin origin = Origin.start()) {
      String url = origin.http(LOCAL, newPath());

      fetch(jdk, Kind.BASIC, url, null);
      fetch(jdk, Kind.BASIC, origin.https(LOCAL, newPath()), null);

      assertLogged(lab.withLogin.awaitEntry("GET", url), Kind.BASIC, Lab.HTTP_USER);
      assertLogged(
          lab.withLogin.awaitEntry("CONNECT", LOCAL + ":" + origin.httpsPort()),
          Kind.BASIC,
          Lab.HTTPS_USER);
    }
  }

  @ParameterizedTest
  @MethodSource("jdks")
  void aProxySetInCodeIsTheOnlyOneForHttp(Jdk jdk) throws Exception {
    try (Origin origin = Origin.start();
        OwnProxy proxy = new OwnProxy(lab)) {
      fetch(jdk, Kind.BASIC, origin.http(LOCAL, newPath()), proxy.address());

      proxy.assertCarriedAlone(LOCAL + ":" + origin.httpPort());
    }
  }

  @ParameterizedTest
  @MethodSource("jdks")
  void aProxySetInCodeIsTheOnlyOneForHttps(Jdk jdk) throws Exception {
    try (Origin origin = Origin.start();
        OwnProxy proxy = new OwnProxy(lab)) {
      fetch(jdk, Kind.BASIC, origin.https(LOCAL, newPath()), proxy.address());

      proxy.assertCarriedAlone(LOCAL + ":" + origin.httpsPort());
    }
  }
}
