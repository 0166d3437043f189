package proxyagent.it.faults;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.FarResolver;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Squid;

/**
 * The app ends while the name server stays silent. A lookup that is ended shows itself by glibc's
 * second attempt, which would otherwise come after half a minute.
 */
class HungLookupIT {
  private static final List<String> QUERIES = new CopyOnWriteArrayList<>();

  @AutoClose private static FarResolver resolver;
  @AutoClose private static Origin origin;
  @AutoClose private static Squid squid;

  @BeforeAll
  static void start() throws Exception {
    origin = Origin.start();
    squid = Squid.open();
    resolver =
        new FarResolver(
            name -> {
              QUERIES.add(name);
              return FarResolver.Answer.NEVER;
            });
  }

  @BeforeEach
  void forget() {
    QUERIES.clear();
  }

  static Stream<Jdk> jdks() {
    return Stream.of(Jdk.of(8), Jdk.current(), Jdk.of(25));
  }

  @ParameterizedTest
  @MethodSource("jdks")
  void theAgentEndsItsOwnLookup(Jdk jdk) throws Exception {
    try (App app = jvm(jdk).open()) {
      fetch(app);
      Child.soon().until(() -> asked(Network.REMOTE) == 1);

      exit(app);

      Child.soon().until(() -> asked(Network.REMOTE) == 2);
    }
  }

  @Test
  void itLeavesTheAppsLookupAlone() throws Exception {
    try (App app = jvm(Jdk.current()).open()) {
      fetch(app);
      app.run(() -> new Thread(HungLookupIT::lookUp).start());
      Child.soon().until(() -> asked("mine.test") == 1 && asked(Network.REMOTE) == 1);

      exit(app);

      assertThat(asked("mine.test")).isOne();
    }
  }

  @Test
  void noLookupIsMadeWhereNothingIsLocal() throws Exception {
    try (App app = jvm(Jdk.current()).option("proxy-local", true).open()) {
      fetch(app);
      exit(app);
    }

    assertThat(QUERIES).isEmpty();
  }

  private static Jvm jvm(Jdk jdk) {
    return Jvm.on(jdk)
        .proxy(squid.url())
        .flags("-Djava.net.preferIPv4Stack=true")
        .env("RES_OPTIONS", "timeout:30 attempts:2");
  }

  private static void fetch(App app) throws Exception {
    assertThat(app.get(Api.URL_CONNECTION, origin.http("/"))).isEqualTo(Origin.HELLO);
  }

  private static void exit(App app) throws Exception {
    app.submit(
        () -> {
          System.exit(0);
          return null;
        });
    app.child().finish().succeeded();
    assertThat(app.stderr()).isEmpty();
  }

  private static void lookUp() {
    try {
      InetAddress.getByName("mine.test");
    } catch (UnknownHostException e) {
      throw new IllegalStateException(e);
    }
  }

  private static int asked(String name) {
    return Collections.frequency(QUERIES, name);
  }
}
