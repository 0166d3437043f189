package proxyagent.it.clients;

import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Nested;
import proxyagent.it.clients.adapters.Jetty9Adapter;
import proxyagent.it.clients.adapters.OkHttpAdapter;
import proxyagent.it.clients.adapters.ReactorAdapter;
import proxyagent.it.clients.adapters.VertxAdapter;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Libraries;

/** The earlier generations that many apps still have, on Netty 4.1. */
class OlderLibrariesIT {
  private static Lab shared;

  @BeforeAll
  static void start() {
    // Reactor Netty would prefer the incubator's io_uring, which apps do not have by default.
    Path[] netty =
        Stream.of(Libraries.set("netty-4.1"))
            .filter(jar -> !jar.toString().contains("incubator"))
            .toArray(Path[]::new);
    shared =
        new Lab(
            List.of(Jdk.current()),
            Libraries.set("older"),
            netty,
            Libraries.jars(
                "/okio-jvm/",
                "/kotlin-stdlib/",
                "/reactor-core/",
                "/reactive-streams/",
                "com/fasterxml/jackson/core/jackson-core/"));
  }

  @AfterAll
  static void stop() throws Exception {
    if (shared != null) {
      shared.close();
    }
  }

  @Nested
  class OkHttp4 extends HookedClientSuite {
    OkHttp4() {
      super(shared, new OkHttpAdapter());
    }
  }

  @Nested
  class Jetty9 extends HookedClientSuite {
    Jetty9() {
      super(shared, new Jetty9Adapter());
    }
  }

  @Nested
  class Reactor12 extends HookedClientSuite {
    Reactor12() {
      super(shared, new ReactorAdapter());
    }
  }

  @Nested
  class Vertx4 extends HookedClientSuite {
    Vertx4() {
      super(shared, new VertxAdapter());
    }
  }
}
