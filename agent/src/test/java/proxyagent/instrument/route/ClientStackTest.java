package proxyagent.instrument.route;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ClientStackTest {
  @ParameterizedTest
  @CsvSource({
    "true, java.net.InetSocketAddress#<init> sun.net.NetworkClient#doConnect app.Main#main",
    "true, shaded.okhttp3.Dns$1#lookup shaded.okhttp3.internal.RouteSelector#next",
    "false, java.net.InetAddress#getByName app.Main#main sun.net.NetworkClient#doConnect",
    "false, okhttp3.Dns$1#lookup app.Guard#lookup okhttp3.internal.RouteSelector#next",
    "false, io.netty.resolver.DefaultNameResolver#doResolve io.vertx.core.Vertx#resolveAddress app.Main#main",
    "false, org.apache.hc.client5.http.SystemDefaultDnsResolver#resolveCanonicalHostname org.apache.hc.client5.http.Login#run",
    "false, app.netty.Server#start",
    "false, java.net.InetAddress#getByName com.amazonaws.samples.Main#main",
    "false, java.net.InetAddress#getByName io.vertx.example.Main#start",
    "false, java.net.InetAddress#getByName java.lang.Thread#run"
  })
  void onlyAClientsOwnWayToItsConnectCounts(boolean connecting, String stack) {
    StackTraceElement[] frames =
        Stream.of(stack.split(" "))
            .map(frame -> frame.split("#"))
            .map(parts -> new StackTraceElement(parts[0], parts[1], null, 0))
            .toArray(StackTraceElement[]::new);

    assertThat(ClientStack.isConnecting(frames)).isEqualTo(connecting);
  }
}
