package proxyagent.engine.intercept;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;
import proxyagent.engine.connect.Failover;
import proxyagent.engine.connect.Link;
import proxyagent.engine.connect.RouteFailure;
import proxyagent.engine.relay.AppWire;
import proxyagent.engine.relay.LingeringClose;
import proxyagent.engine.relay.Pipe;
import proxyagent.engine.relay.RelayService;
import proxyagent.io.Inbox;
import proxyagent.io.Waits;

/** Answers the app's CONNECT with a tunnel of ours, or else joins the app to the proxy itself. */
final class InterceptedTunnel implements RelayService {
  private static final String OPEN = "HTTP/1.1 200 Connection established\r\n\r\n";

  private final PlayedProxy proxy;
  private final byte[] head;
  private final AppWire wire;
  private final Inbox app;
  private Failover failover;
  private boolean untouched;
  private @Nullable RelayService successor;

  /** {@code head} is what was read from the app. If {@code untouched}, it goes to the proxy. */
  InterceptedTunnel(
      PlayedProxy proxy,
      Failover failover,
      boolean untouched,
      byte[] head,
      AppWire wire,
      Inbox app) {
    this.proxy = proxy;
    this.untouched = untouched;
    this.failover = failover;
    this.head = head;
    this.wire = wire;
    this.app = app;
  }

  @Override
  public boolean advance(Waits waits) throws IOException {
    while (successor == null) {
      try {
        Link link = failover.advance(waits);
        if (link == null) {
          return false;
        }
        successor = join(link);
      } catch (RouteFailure e) {
        failed(e);
      }
    }
    return successor.advance(waits);
  }

  @Override
  public boolean hasUnsent() {
    return successor != null ? successor.hasUnsent() : untouched || !app.isEmpty();
  }

  @Override
  public void end(@Nullable IOException failure) {
    failover.abandon();
    if (successor != null) {
      successor.end(failure);
    }
  }

  private RelayService join(Link link) {
    failover.reporter.took(link).tellWay();
    ByteBuffer up = ByteBuffer.wrap(untouched ? head : new byte[0]);
    ByteBuffer down = ByteBuffer.wrap(untouched ? new byte[0] : OPEN.getBytes(US_ASCII));
    return new Pipe(wire, app, link.wire, up, down);
  }

  private void failed(RouteFailure failure) throws RouteFailure {
    if (untouched) {
      throw failure;
    }
    Failover plain = failure.status() / 100 == 4 ? proxy.leaveToClient() : null;
    if (plain != null) {
      untouched = true;
      failover = plain;
    } else {
      successor = LingeringClose.refusing(failure, failover.reporter, app);
    }
  }
}
