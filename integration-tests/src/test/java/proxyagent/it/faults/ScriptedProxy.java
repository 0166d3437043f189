package proxyagent.it.faults;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.io.IOException;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import javax.net.ssl.SSLContext;
import org.assertj.core.api.AbstractStringAssert;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Message;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.TestCa;

/** A proxy that follows a script, and the app's ways to use it. */
final class ScriptedProxy implements AutoCloseable {
  /** What {@link #tunnel} returns when both directions work and no byte was added or lost. */
  static final String WORKS = "heard ping";

  /** Serves one connection. */
  interface Script {
    void play(Wire wire) throws Exception;
  }

  private static SSLContext tls;

  private final App app;
  private final Variant variant;
  private final TcpServer server;
  private final Queue<Wire.Seen> log = new ConcurrentLinkedQueue<>();

  ScriptedProxy(Apps apps, Variant variant, Script script) {
    this(apps, variant, wire -> {}, script);
  }

  ScriptedProxy(Apps apps, Variant variant, Script beforeTls, Script script) {
    this.app = apps.on(variant.jdk());
    this.variant = variant;
    AtomicInteger connections = new AtomicInteger();
    server =
        TcpServer.start(
            tcp -> {
              Wire wire = new Wire(tcp, connections.incrementAndGet(), variant.byteAtATime(), log);
              beforeTls.play(wire);
              if (variant.tls()) {
                wire.startTls(tls());
              }
              script.play(wire);
              wire.peer().close();
            });
  }

  private static synchronized SSLContext tls() {
    if (tls == null) {
      tls = TestCa.server().sslContext();
    }
    return tls;
  }

  App app() {
    return app;
  }

  /** The destination that is reached through this proxy. */
  String host() {
    return Apps.hostBehind(server.port(), variant.tls());
  }

  /** An IPv6 destination that is reached through this proxy. */
  String address6() {
    Network.requireIsolation();
    return Apps.addressBehind(server.port(), variant.tls());
  }

  /** Has the app send one line through a tunnel, and returns all that it read. */
  String tunnel() throws Exception {
    return exchange(443, "ping\n");
  }

  /** Has the app send this text to a port, and returns all that it read up to a clean end. */
  String exchange(int port, String text) throws Exception {
    return exchange(host(), port, text);
  }

  String exchange(String host, int port, String text) throws Exception {
    Api api = variant.api();
    return app.call(
        () -> {
          try (Peer origin = new Peer(api.connect(host, port))) {
            origin.send(text);
            return origin.readToEnd();
          }
        });
  }

  /** Has the app send a plain HTTP request, and returns the final reply. */
  Message forward(String line, String headers, String body) throws Exception {
    Api api = variant.api();
    String host = host();
    return app.call(
        () -> {
          try (Peer origin = new Peer(api.connect(host, 80))) {
            origin.send(line + " HTTP/1.1\r\nHost: " + host + "\r\n" + headers + "\r\n" + body);
            Message reply = origin.readReply();
            while (reply.status() / 100 == 1 && reply.status() != 101) {
              reply = origin.readReply();
            }
            return reply;
          }
        });
  }

  /** Asserts that connect itself fails and names proxy and destination; goes on to the message. */
  AbstractStringAssert<?> assertConnectFails() {
    Api api = variant.api();
    String host = host();
    Throwable failure = catchThrowable(() -> app.run(() -> api.connect(host, 443).close()));
    assertThat(failure).isInstanceOf(IOException.class);
    return assertThat(failure.getMessage())
        .contains("127.0.0.1:" + server.port(), host + ":443")
        .doesNotContain(Apps.PASSWORD);
  }

  List<Wire.Seen> seen() {
    return List.copyOf(log);
  }

  /** For each request, the connection that it came on. */
  List<Integer> connections() {
    return log.stream().map(Wire.Seen::connection).toList();
  }

  @Override
  public void close() throws IOException {
    server.close();
  }
}
