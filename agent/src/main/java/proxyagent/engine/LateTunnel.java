package proxyagent.engine;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.http.Reply;
import proxyagent.rules.Hop;

/** A tunnel for a socket that was taken for plain HTTP, and has turned out to carry more. */
final class LateTunnel implements Service {
  private final Call call;
  private final Opening opening;
  private final Inbox app;
  private final byte[] request;
  private final AppWire wire;
  private final WayLog ways;
  private @Nullable Service successor;

  /** {@code request} is the HTTP head that was read from the app, or empty if it sent none. */
  LateTunnel(
      Call call, @Nullable List<Hop> hops, Inbox app, byte[] request, AppWire wire, WayLog ways) {
    this.ways = ways;
    this.call = call;
    this.opening = new Opening(call, hops, null, null);
    this.app = app;
    this.request = request;
    this.wire = wire;
  }

  @Override
  public boolean advance(Waits waits) throws IOException {
    if (successor == null) {
      try {
        Link link = opening.advance(waits);
        if (link == null) {
          return false;
        }
        ways.took(link);
        successor = new Pipe(wire, app, link.wire, ByteBuffer.wrap(request));
      } catch (RouteFailure e) {
        if (request.length == 0 || e.status() < 400) {
          throw e;
        }
        // The app's connect has already returned, so the refusal reaches it as a reply.
        call.warn("CONNECT " + e.status(), e);
        String text = "proxyagent: " + e.getMessage();
        successor =
            new Farewell(
                app, Reply.refusal(e.status() + " Tunnel Refused", text, false), Discard.briefly());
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
    opening.abandon();
    if (successor != null) {
      successor.end(failure);
    }
  }
}
