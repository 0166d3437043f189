package proxyagent.engine.forward;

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

/** A tunnel for a socket that was taken for plain HTTP, and has turned out to carry more. */
final class LateTunnel implements RelayService {
  private final boolean forGateway;
  private final Failover failover;
  private final Inbox app;
  private final byte[] request;
  private final AppWire wire;

  private @Nullable RelayService successor;

  /** {@code request} is the HTTP head that was read from the app, or empty if it sent none. */
  LateTunnel(Failover failover, boolean forGateway, Inbox app, byte[] request, AppWire wire) {
    this.failover = failover;
    this.forGateway = forGateway;
    this.app = app;
    this.request = request;
    this.wire = wire;
  }

  @Override
  public boolean advance(Waits waits) throws IOException {
    if (successor == null) {
      try {
        Link link = failover.advance(waits);
        if (link == null) {
          return false;
        }
        failover.reporter.took(link).tellWay();
        successor = new Pipe(wire, app, link.wire, ByteBuffer.wrap(request));
      } catch (RouteFailure e) {
        if (request.length == 0 || (e.status() < 400 && !forGateway)) {
          throw e;
        }
        // The app's connect has already returned, so the refusal reaches it as a reply.
        successor = LingeringClose.refusing(e, failover.reporter, app);
      }
    }
    return successor.advance(waits);
  }

  @Override
  public boolean hasUnsent() {
    return successor == null || successor.hasUnsent();
  }

  @Override
  public void end(@Nullable IOException failure) {
    failover.abandon();
    if (successor != null) {
      successor.end(failure);
    }
  }
}
