package proxyagent.engine;

import java.io.IOException;
import java.nio.channels.SocketChannel;
import javax.net.ssl.SSLEngine;
import org.jspecify.annotations.Nullable;
import proxyagent.engine.Trace.Step;
import proxyagent.tls.ProxyTls;

/** Turns a TCP connection to an {@code https://} proxy into a verified TLS one. */
final class TlsSetup {
  private final Call call;
  private final Upstream proxy;
  private final SocketChannel channel;
  private @Nullable Errand<SSLEngine> loading;
  private @Nullable TlsWire wire;

  TlsSetup(Call call, Upstream proxy, SocketChannel channel) {
    this.call = call;
    this.proxy = proxy;
    this.channel = channel;
  }

  @Nullable Link advance(Waits waits) throws IOException {
    if (wire == null) {
      SSLEngine engine = newEngine(waits);
      if (engine == null) {
        return null;
      }
      wire = new TlsWire(channel, engine);
    }
    if (!wire.handshake(waits, call.engine.workers(Workers.Kind.TLS))) {
      return null;
    }
    if (call.trace != null) {
      call.passed(Step.TLS, wire.describe());
    }
    Link link = new Link(wire, proxy, false, call.localAddress);
    link.certificate = wire.peerCertificate();
    return link;
  }

  private @Nullable SSLEngine newEngine(Waits waits) throws RouteFailure {
    ProxyTls tls = call.engine.tls();
    try {
      if (loading == null) {
        if (tls.ready()) {
          return tls.newEngine(proxy.url);
        }
        loading =
            new Errand<>(call.engine.workers(Workers.Kind.TLS)) {
              @Override
              SSLEngine work() throws IOException {
                return tls.newEngine(proxy.url);
              }
            };
      }
      return loading.isDone(waits) ? loading.result() : null;
    } catch (IOException e) {
      throw Failures.refused(call, proxy.url, Step.TLS, e.getMessage());
    }
  }
}
