package proxyagent.engine.connect;

import java.io.IOException;
import java.nio.channels.SocketChannel;
import javax.net.ssl.SSLEngine;
import org.jspecify.annotations.Nullable;
import proxyagent.engine.connect.Trace.Step;
import proxyagent.io.BlockingStep;
import proxyagent.io.TlsWire;
import proxyagent.io.Waits;
import proxyagent.io.Workers.Kind;
import proxyagent.jvm.Shortage;
import proxyagent.tls.ProxyTls;

/** Turns a TCP connection to an {@code https://} proxy into a verified TLS one. */
final class TlsConnect {
  /**
   * The JDK's cryptography needs 3 to start, and is lost for good if it lacks them. The rest is for
   * what other threads open meanwhile, such as a selector for this connect.
   */
  private static final int DESCRIPTORS = 8;

  private final Call call;
  private final Upstream proxy;
  private final ProxyTls tls;

  private final SocketChannel channel;
  private @Nullable BlockingStep<SSLEngine> loading;
  private @Nullable TlsWire wire;

  TlsConnect(Call call, Upstream proxy, ProxyTls tls, SocketChannel channel) {
    this.tls = tls;

    this.call = call;
    this.proxy = proxy;
    this.channel = channel;
  }

  @Nullable TlsWire advance(Waits waits) throws IOException {
    SSLEngine engine = wire == null ? newEngine(waits) : null;
    wire = engine != null ? new TlsWire(channel, engine) : wire;
    return wire != null && wire.handshake(waits, proxy.workers.of(Kind.TLS)) ? wire : null;
  }

  private @Nullable SSLEngine newEngine(Waits waits) throws RouteFailure {

    try {
      if (loading == null) {
        if (tls.ready()) {
          return tls.newEngine(proxy.url);
        }
        loading = new BlockingStep<>(proxy.workers.of(Kind.TLS), this::load);
      }
      return loading.isDone(waits) ? loading.result() : null;
    } catch (IOException e) {
      throw Shortage.behind(e) != null
          ? Failures.of(call, proxy.url, Step.TLS, e)
          : Failures.refused(call, proxy.url, Step.TLS, e.getMessage());
    }
  }

  private SSLEngine load() throws IOException {
    // One at a time, since a check holds the descriptors that a load under way needs.
    synchronized (TlsConnect.class) {
      if (!tls.ready()) {
        Shortage.checkDescriptors(DESCRIPTORS);
      }
      return tls.newEngine(proxy.url);
    }
  }
}
