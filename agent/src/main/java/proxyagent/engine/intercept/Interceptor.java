package proxyagent.engine.intercept;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.engine.forward.Forwarder;
import proxyagent.engine.relay.AppWire;
import proxyagent.engine.relay.RelayService;
import proxyagent.http.BadMessage;
import proxyagent.http.FirstBytes;
import proxyagent.http.Head;
import proxyagent.http.HeadParser;
import proxyagent.http.Request;
import proxyagent.io.Inbox;
import proxyagent.io.Waits;
import proxyagent.rules.Hop;

/**
 * Serves an app that has dialled one of our proxies: each CONNECT or absolute-form request goes to
 * its real destination by our rules. All else passes to the proxy untouched.
 */
public final class Interceptor implements RelayService {
  /** Pipelined requests that are served before other connections get a turn. */
  private static final int TURN = 16;

  private final DialledProxy proxy;
  private final AppWire wire;
  private final Inbox app;

  /** The current head as the app wrote it. */
  private final ByteArrayOutputStream raw = new ByteArrayOutputStream(0);

  private @Nullable HeadParser parser;
  private @Nullable Request request;
  private @Nullable RequestTarget target;
  private @Nullable RelayService service;

  /** Kept between requests to the same destination, since its link may be authenticated. */
  private @Nullable Forwarder forwarder;

  public Interceptor(DialledProxy proxy, AppWire wire) {
    this.proxy = proxy;
    this.wire = wire;
    this.app = new Inbox(wire);
  }

  @Override
  public boolean advance(Waits waits) throws IOException {
    for (int i = 0; i < TURN; i++) {
      if (service == null && request == null && !readRequest(waits)) {
        return app.ended();
      } else if (request != null && target != null) {
        List<Hop> hops = target.hops(waits);
        if (hops == null) {
          return false;
        }
        service = serve(request, target, hops);
        request = null;
      }
      boolean done = service != null && service.advance(waits);
      proxy.closeIfUnused();
      if (!done) {
        return false;
      } else if (forwarder == null || service != forwarder || !forwarder.canServeMore()) {
        return true;
      }
      service = null;
    }
    waits.again();
    return false;
  }

  @Override
  public boolean hasUnsent() {
    return service != null ? service.hasUnsent() : request != null;
  }

  @Override
  public void end(@Nullable IOException failure) {
    if (service != null && service != forwarder) {
      service.end(failure);
    }
    dropForwarder(failure);
    proxy.closeIfUnused();
  }

  /** Returns true once there is a request to route, or the bytes are being passed on untouched. */
  private boolean readRequest(Waits waits) throws IOException {
    do {
      FirstBytes kind =
          parser != null || target != null ? FirstBytes.HTTP_1 : FirstBytes.of(app.bytes());
      try {
        Head head = kind == FirstBytes.HTTP_1 ? feed() : null;
        if (head != null && take(new Request(head))) {
          return true;
        } else if (head != null || kind == FirstBytes.OTHER) {
          return passOn();
        }
      } catch (BadMessage forTheProxyToJudge) {
        return passOn();
      }
    } while (app.readMore(waits));
    return app.ended() && (parser != null || !app.isEmpty()) && passOn();
  }

  private @Nullable Head feed() throws BadMessage {
    if (app.isEmpty()) {
      return null;
    } else if (parser == null) {
      parser = HeadParser.forRequest();
      raw.reset();
    }
    ByteBuffer bytes = app.bytes();
    int start = bytes.position();
    try {
      Head head = parser.feed(bytes);
      parser = head == null ? parser : null;
      return head;
    } finally {
      raw.write(bytes.array(), bytes.arrayOffset() + start, bytes.position() - start);
      app.tidy();
    }
  }

  private boolean take(Request next) throws IOException {
    RequestTarget to = proxy.targetOf(next);
    if (to == null) {
      return false;
    } else if (target == null || !to.isSameDestination(target)) {
      dropForwarder(null);
      target = to;
    }
    request = next;
    return true;
  }

  private boolean passOn() {
    dropForwarder(null);
    service = new InterceptedTunnel(proxy, null, raw.toByteArray(), wire, app);
    return true;
  }

  private RelayService serve(Request next, RequestTarget to, List<Hop> hops) throws IOException {
    if (next.method().equals("CONNECT")) {
      return new InterceptedTunnel(proxy, to.open(hops), raw.toByteArray(), wire, app);
    }
    Forwarder current = forwarder != null ? forwarder : to.forwarder(hops, wire, app);
    forwarder = current;
    current.serveOnly(next.asForwarded());
    return current;
  }

  private void dropForwarder(@Nullable IOException failure) {
    if (forwarder != null) {
      forwarder.end(failure);
    }
    forwarder = null;
  }
}
