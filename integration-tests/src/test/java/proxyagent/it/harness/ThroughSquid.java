package proxyagent.it.harness;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.UUID;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;

/** Tests with a Squid that demands a login, and an origin whose name only Squid knows. */
public abstract class ThroughSquid {
  @AutoClose protected static Squid squid;
  @AutoClose protected static Origin origin;

  @BeforeAll
  protected static void startServers() {
    origin = Origin.start();
    squid = Squid.basic();
  }

  @BeforeEach
  protected void clearLogs() {
    squid.clearLog();
    origin.clear();
  }

  /** A plain URL that no other request has. */
  protected static String newUrl() {
    return origin.http("/" + UUID.randomUUID());
  }

  protected static void assertForwarded(String url) {
    assertThat(squid.awaitEntries(1, entry -> entry.url().equals(url) && entry.status() == 200))
        .singleElement()
        .extracting(Squid.Entry::user)
        .isEqualTo(Squid.USER);
  }

  /** The tunnel must have closed. */
  protected static void assertTunnelled(String host) {
    String target = host + ":" + origin.httpsPort();
    assertThat(squid.awaitEntries(1, entry -> entry.url().equals(target) && entry.status() == 200))
        .extracting(Squid.Entry::user)
        .containsOnly(Squid.USER);
  }
}
