package proxyagent.engine.connect;

import java.io.IOException;
import java.nio.channels.SocketChannel;
import org.jspecify.annotations.Nullable;
import proxyagent.config.ProxyUrl.Kind;
import proxyagent.engine.connect.Trace.Step;
import proxyagent.engine.connect.TunnelHandshake.Progress;
import proxyagent.io.TlsWire;
import proxyagent.io.Waits;
import proxyagent.io.Wire;
import proxyagent.io.Workers;
import proxyagent.jvm.Shortage;
import proxyagent.log.Log;

/** Tries one hop of a route, in named steps: TCP, TLS, tunnel. */
final class HopAttempt {
  /** Null for a direct hop. */
  final @Nullable Upstream proxy;

  private final Call call;
  private final Reporter reporter;
  private final Workers workers;
  private final boolean forwards;

  /** The app is connecting to the proxy itself, and has not sent a request yet. */
  private final boolean tcpOnly;

  private final @Nullable AppSocket appSocket;
  private TcpConnect tcp;
  private boolean begun;
  private boolean onSpare;
  private long askedAt;
  private @Nullable SocketChannel channel;
  private @Nullable TlsConnect tls;
  private @Nullable Link link;
  private @Nullable TunnelHandshake handshake;

  /** With {@code forward}, an HTTP proxy is only reached, and not asked for a tunnel. */
  HopAttempt(
      Call call,
      Reporter reporter,
      Workers workers,
      @Nullable Upstream proxy,
      boolean forward,
      @Nullable AppSocket app) {
    this.call = call;
    this.proxy = proxy;
    this.reporter = reporter;
    this.workers = workers;
    this.tcpOnly = call.route.dialled() != null;
    this.forwards = forward && !tcpOnly && proxy != null && !proxy.url.isSocks();
    // The app keeps its own socket wherever no byte has to change.
    this.appSocket =
        app != null && app.lends() && (proxy == null || proxy.tls == null) && !forwards
            ? app
            : null;
    this.tcp = new TcpConnect(call, reporter, workers, proxy, appSocket);
  }

  Step step() {
    if (channel == null) {
      return tcp.step();
    }
    return handshake == null || link == null ? Step.TLS : handshake.step();
  }

  /** Returns the open link, which the caller then owns, or null while it waits. */
  @Nullable Link advance(Waits waits) throws IOException {
    if (!begun) {
      begun = true;
      channel = call.takeConnectionTo(proxy != null ? proxy.url : call.route.dialled());
      boolean tunnels = channel == null && !forwards && !tcpOnly;
      if (proxy != null && tunnels && call.localAddress == null && !reporter.isTraced()) {
        try {
          useSpare(proxy);
        } catch (IOException e) {
          throw new Shortage(e);
        }
      }
    }
    while (true) {
      Link reached = reach(waits);
      if (reached == null || proxy == null || forwards || tcpOnly) {
        return reached;
      }
      handshake = handshake != null ? handshake : handshake(call, reporter, proxy);
      askedAt = askedAt != 0 ? askedAt : System.nanoTime();
      Progress progress = ask(handshake, reached, waits);
      if (progress == Progress.OPEN) {
        proxy.spares.opened(System.nanoTime() - askedAt);
        return reached;
      } else if (progress == Progress.WAITING) {
        return null;
      }
      disconnect(waits);
      tcp = new TcpConnect(call, reporter, workers, proxy, appSocket);
    }
  }

  private void useSpare(Upstream to) throws IOException {
    Link spare =
        to.spares.areWanted() && (appSocket == null || appSocket.takesSpare())
            ? to.spares.take(call, reporter)
            : null;
    if (spare != null) {
      onSpare = true;
      channel = spare.wire.channel;
      link = spare;
      if (appSocket != null) {
        appSocket.adopt(channel);
        link = new Link(spare.wire, to, true, false, call);
        link.rest(null);
      }
    }
  }

  /** The proxy may close a spare connection just as it is taken. If so, retry on a new one. */
  private Progress ask(TunnelHandshake current, Link on, Waits waits) throws IOException {
    try {
      Progress progress = current.advance(on, waits);
      onSpare &= progress != Progress.REDIAL;
      return progress;
    } catch (IOException e) {
      if (!onSpare || current.wasAnswered()) {
        throw e;
      }
      onSpare = false;
      current.abandon();
      handshake = null;
      return Progress.REDIAL;
    }
  }

  static TunnelHandshake handshake(Call call, Reporter reporter, Upstream proxy)
      throws RouteFailure {
    if (!proxy.url.isSocks()) {
      return new ConnectHandshake(call, reporter, proxy);
    }
    boolean old = proxy.url.kind() == Kind.SOCKS4 || proxy.url.kind() == Kind.SOCKS4A;
    return old ? new Socks4(call, reporter, proxy) : new Socks5(call, reporter, proxy);
  }

  void abandon(Waits waits) throws IOException {
    if (handshake != null) {
      handshake.abandon();
    }
    disconnect(waits);
  }

  /** For a channel that no event loop has, or whose loop is about to select again. */
  void abandon() {
    try {
      abandon(new Waits(null));
    } catch (IOException e) {
      Log.debug("closing a connection to {} failed: {}", call.destination, e.toString());
    }
  }

  /** Connects TCP and TLS only. This attempt still owns the link. */
  @Nullable Link reach(Waits waits) throws IOException {
    link = link != null ? link : connect(waits);
    return link;
  }

  private @Nullable Link connect(Waits waits) throws IOException {
    if (channel == null) {
      channel = tcp.advance(waits);
      if (channel == null) {
        return null;
      }
    }
    if (proxy == null || proxy.tls == null || tcpOnly) {
      return new Link(new Wire(channel), proxy, appSocket != null, forwards, call);
    }
    if (tls == null) {
      tls = new TlsConnect(call, proxy, proxy.tls, channel);
    }
    TlsWire wire = tls.advance(waits);
    if (wire != null && reporter.isTraced()) {
      reporter.passed(Step.TLS, wire.describe());
    }
    return wire == null ? null : new Link(wire, proxy, false, forwards, call);
  }

  private void disconnect(Waits waits) throws IOException {
    tcp.close(waits);
    if (channel != null) {
      // First, or the close would shut the app's socket down and leave its port in TIME_WAIT.
      waits.forget(channel);
    }
    if (link != null) {
      link.wire.close();
    }
    if (channel != null) {
      channel.close();
    }
    channel = null;
    tls = null;
    link = null;
  }
}
