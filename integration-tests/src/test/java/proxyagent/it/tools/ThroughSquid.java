package proxyagent.it.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.UUID;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Squid;

/** Tests with a Squid that demands a login, and an origin whose name only Squid knows. */
abstract class ThroughSquid {
  @AutoClose static Squid squid;
  @AutoClose static Origin origin;

  @BeforeAll
  static void startServers() {
    origin = Origin.start();
    squid = Squid.basic();
  }

  @BeforeEach
  void clearLogs() {
    squid.clearLog();
    origin.clear();
  }

  /** A plain URL that no other request has. */
  static String newUrl() {
    return origin.http("/" + UUID.randomUUID());
  }

  static void assertForwarded(String url) {
    assertThat(squid.awaitEntries(1, entry -> entry.url().equals(url) && entry.status() == 200))
        .singleElement()
        .extracting(Squid.Entry::user)
        .isEqualTo(Squid.USER);
  }

  /** The tunnel must have closed. */
  static void assertTunnelled(String host) {
    String target = host + ":" + origin.httpsPort();
    assertThat(squid.awaitEntries(1, entry -> entry.url().equals(target) && entry.status() == 200))
        .extracting(Squid.Entry::user)
        .containsOnly(Squid.USER);
  }
}
