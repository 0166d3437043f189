package proxyagent.it.clients;

import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.ClassOrderer;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.TestClassOrder;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.clients.adapters.Apache4Adapter;
import proxyagent.it.clients.adapters.Apache4AsyncAdapter;
import proxyagent.it.clients.adapters.Apache5Adapter;
import proxyagent.it.clients.adapters.Apache5AsyncAdapter;
import proxyagent.it.clients.adapters.AsyncHttpClientAdapter;
import proxyagent.it.clients.adapters.AwsAdapter;
import proxyagent.it.clients.adapters.AwsAsyncAdapter;
import proxyagent.it.clients.adapters.JettyAdapter;
import proxyagent.it.clients.adapters.OkHttpAdapter;
import proxyagent.it.clients.adapters.ReactorAdapter;
import proxyagent.it.clients.adapters.VertxAdapter;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Libraries;

/** The current version of each client library, on each JDK. */
@TestClassOrder(ClassOrderer.OrderAnnotation.class)
class ClientLibrariesIT {
  private static Lab shared;
  private static IdleStreams idle;

  @BeforeAll
  static void start() {
    shared = new Lab(Jdk.all(), Libraries.jarsExcept("springframework", "tomcat", "junit"));
    idle = new IdleStreams(shared);
  }

  @AfterAll
  static void stop() throws Exception {
    if (shared != null) {
      idle.close();
      shared.close();
    }
  }

  @Nested
  @Order(Integer.MIN_VALUE)
  class NewStreams {
    @ParameterizedTest
    @MethodSource(Jdk.ALL)
    void webSocketsAndGrpcStreamsOpenAndEcho(Jdk jdk) throws Exception {
      idle.open(jdk, Lab.Kind.BASIC);
      idle.open(jdk, Lab.Kind.TLS);
    }
  }

  @Nested
  class OkHttp extends HookedClientSuite {
    OkHttp() {
      super(shared, new OkHttpAdapter());
    }
  }

  @Nested
  class Apache4 extends HookedClientSuite {
    Apache4() {
      super(shared, new Apache4Adapter());
    }
  }

  @Nested
  class Apache4Async extends HookedClientSuite {
    Apache4Async() {
      super(shared, new Apache4AsyncAdapter());
    }
  }

  @Nested
  class Apache5 extends HookedClientSuite {
    Apache5() {
      super(shared, new Apache5Adapter());
    }
  }

  @Nested
  class Apache5Async extends HookedClientSuite {
    Apache5Async() {
      super(shared, new Apache5AsyncAdapter());
    }
  }

  @Nested
  class Jetty extends HookedClientSuite {
    Jetty() {
      super(shared, new JettyAdapter());
    }
  }

  @Nested
  class Reactor extends HookedClientSuite {
    Reactor() {
      super(shared, new ReactorAdapter());
    }
  }

  @Nested
  class Vertx extends HookedClientSuite {
    Vertx() {
      super(shared, new VertxAdapter());
    }
  }

  @Nested
  class Aws extends HookedClientSuite {
    Aws() {
      super(shared, new AwsAdapter());
    }
  }

  @Nested
  class AwsAsync extends HookedClientSuite {
    AwsAsync() {
      super(shared, new AwsAsyncAdapter());
    }
  }

  @Nested
  class AsyncHttpClient extends HookedClientSuite {
    AsyncHttpClient() {
      super(shared, new AsyncHttpClientAdapter());
    }
  }

  @Nested
  class GrpcShaded extends GrpcSuite {
    GrpcShaded() {
      super(shared);
    }
  }

  @Nested
  @Order(Integer.MAX_VALUE)
  @TestInstance(TestInstance.Lifecycle.PER_CLASS)
  class OldStreams {
    List<IdleStreams.Open> streams() {
      return idle.streams();
    }

    @ParameterizedTest
    @MethodSource("streams")
    void anIdleStreamIsTunnelledOnceAndKeptOpen(IdleStreams.Open stream) throws Exception {
      idle.assertStillOpenInOneTunnel(stream);
    }
  }
}
