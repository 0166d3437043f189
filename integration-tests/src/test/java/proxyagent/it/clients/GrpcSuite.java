package proxyagent.it.clients;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.arguments;
import static proxyagent.it.harness.Network.LOCAL;
import static proxyagent.it.harness.Network.REMOTE;

import io.grpc.netty.shaded.io.netty.channel.epoll.Epoll;
import java.net.InetSocketAddress;
import java.util.stream.Stream;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.clients.Lab.Kind;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Jdk;

/** gRPC on its relocated Netty. It is tunnelled with or without TLS, since it is HTTP/2. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class GrpcSuite {
  private final Lab lab;

  GrpcSuite(Lab lab) {
    this.lab = lab;
  }

  Stream<Arguments> jdksAndTls() {
    return lab.jdks().stream()
        .flatMap(jdk -> Stream.of(arguments(jdk, true), arguments(jdk, false)));
  }

  Stream<Arguments> squids() {
    return Stream.of(Kind.OPEN, Kind.BASIC, Kind.TLS)
        .flatMap(kind -> jdksAndTls().map(each -> arguments(each.get()[0], each.get()[1], kind)));
  }

  @ParameterizedTest
  @MethodSource("squids")
  void isTunnelled(Jdk jdk, boolean tls, Kind kind) throws Exception {
    try (Grpc server = new Grpc(tls)) {
      call(lab.app(jdk, kind), REMOTE, server.port(), tls, null);

      ClientSuite.assertLogged(
          lab.squid(kind).awaitEntry("CONNECT", REMOTE + ":" + server.port()),
          kind,
          Lab.HTTPS_USER);
    }
  }

  @ParameterizedTest
  @MethodSource("jdksAndTls")
  void goesThroughSocks(Jdk jdk, boolean tls) throws Exception {
    try (Grpc server = new Grpc(tls)) {
      call(lab.app(jdk, Kind.SOCKS), REMOTE, server.port(), tls, null);

      Child.soon().until(() -> lab.socks.destinations().contains(REMOTE + ":" + server.port()));
    }
  }

  @ParameterizedTest
  @MethodSource("jdksAndTls")
  void aNameThatResolvesHereIsProxiedToo(Jdk jdk, boolean tls) throws Exception {
    try (Grpc server = new Grpc(tls)) {
      call(lab.app(jdk, Kind.OPEN), LOCAL, server.port(), tls, null);

      assertThat(lab.open.awaitEntry("CONNECT", LOCAL + ":" + server.port()).status())
          .isEqualTo(200);
    }
  }

  @ParameterizedTest
  @MethodSource("jdksAndTls")
  void aProxySetInCodeIsTheOnlyOne(Jdk jdk, boolean tls) throws Exception {
    try (Grpc server = new Grpc(tls);
        OwnProxy proxy = new OwnProxy(lab)) {
      call(lab.app(jdk, Kind.BASIC), REMOTE, server.port(), tls, proxy.address());

      proxy.assertCarriedAlone(REMOTE + ":" + server.port());
    }
  }

  private static void call(App app, String host, int port, boolean tls, InetSocketAddress proxy)
      throws Exception {
    String answer =
        app.call(
            () -> {
              // Without it gRPC would take NIO, and the native hook would go untested.
              Epoll.ensureAvailability();
              try (Conversation stream = Grpc.connect(host, port, tls, proxy)) {
                return stream.exchange("ping");
              }
            });
    assertThat(answer).isEqualTo("ping");
    assertThat(app.stderr()).doesNotContain("does not fit");
  }
}
