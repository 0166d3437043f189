package proxyagent.engine;

import java.io.IOException;
import java.nio.channels.SocketChannel;
import org.jspecify.annotations.Nullable;
import proxyagent.config.ProxyUrl;
import proxyagent.engine.Handshake.Progress;
import proxyagent.engine.Trace.Step;
import proxyagent.log.Log;

/** Tries one hop of a route, in named steps: TCP, TLS, tunnel. */
final class Leg {
  /** Null for a direct hop. */
  final @Nullable Upstream proxy;

  private final Call call;
  private final boolean secure;
  private final boolean forwards;
  private final @Nullable AppSocket lender;
  private Dial dial;
  private @Nullable SocketChannel channel;
  private @Nullable TlsSetup tls;
  private @Nullable Link link;
  private @Nullable Handshake handshake;

  /** With {@code forward}, an HTTP proxy is only reached, and not asked for a tunnel. */
  Leg(Call call, @Nullable Upstream proxy, boolean forward, @Nullable AppSocket app) {
    this.call = call;
    this.proxy = proxy;
    this.secure = proxy != null && proxy.url.kind() == ProxyUrl.Kind.HTTPS;
    this.forwards = forward && proxy != null && !proxy.url.isSocks();
    // The app keeps its own socket wherever no byte has to change.
    this.lender = app != null && app.lends() && !secure && !forwards ? app : null;
    this.dial = new Dial(call, proxy, lender);
  }

  Step step() {
    if (channel == null) {
      return dial.step();
    }
    return handshake == null || link == null ? Step.TLS : handshake.step();
  }

  /** Returns the open link, which the caller then owns, or null while it waits. */
  @Nullable Link advance(Waits waits) throws IOException {
    while (true) {
      Link reached = reach(waits);
      if (reached == null || proxy == null) {
        return reached;
      } else if (forwards) {
        reached.forwards = true;
        return reached;
      }
      if (handshake == null) {
        handshake = Handshake.with(proxy, call);
      }
      Progress progress = handshake.advance(reached, waits);
      if (progress != Progress.REDIAL) {
        return progress == Progress.OPEN ? reached : null;
      }
      hangUp(waits);
      dial = new Dial(call, proxy, lender);
    }
  }

  void abandon(Waits waits) throws IOException {
    if (handshake != null) {
      handshake.abandon();
    }
    hangUp(waits);
  }

  /** The same where no loop has it, or its loop is about to select again. */
  void abandon() {
    try {
      abandon(new Waits(null));
    } catch (IOException e) {
      Log.debug("closing a connection to {} failed: {}", call.destination, e.toString());
    }
  }

  /** Goes no further than TCP and TLS. The link stays the leg's. */
  @Nullable Link reach(Waits waits) throws IOException {
    link = link != null ? link : connect(waits);
    return link;
  }

  private @Nullable Link connect(Waits waits) throws IOException {
    if (channel == null) {
      channel = dial.advance(waits);
      if (channel == null) {
        return null;
      }
    }
    if (!secure || proxy == null) {
      return new Link(new Wire(channel), proxy, lender != null, call.localAddress);
    }
    if (tls == null) {
      tls = new TlsSetup(call, proxy, channel);
    }
    return tls.advance(waits);
  }

  private void hangUp(Waits waits) throws IOException {
    dial.close(waits);
    if (link != null) {
      link.wire.close();
    }
    if (channel != null) {
      channel.close();
      waits.forget(channel);
    }
    channel = null;
    tls = null;
    link = null;
  }
}
