package proxyagent.engine.intercept;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.engine.connect.RouteFailure;
import proxyagent.engine.forward.Forwarder;
import proxyagent.engine.relay.AppWire;
import proxyagent.engine.relay.LingeringClose;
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
 * Serves a client that takes the agent for a proxy: each CONNECT or absolute-form request goes to
 * its real destination by our rules. What becomes of all else is up to the {@link PlayedProxy}.
 */
public final class Interceptor implements RelayService {
  /** Pipelined requests that are served before other connections get a turn. */
  private static final int TURN = 16;

  private final PlayedProxy proxy;
  private final AppWire wire;
  private final Inbox app;

  /** The current head as the app wrote it. */
  private ByteArrayOutputStream raw = new ByteArrayOutputStream(0);

  private @Nullable HeadParser parser;
  private @Nullable Request request;
  private @Nullable RequestTarget target;

  /** Whether {@link #target} is that of {@link #request}. */
  private boolean routed;

  private @Nullable RelayService service;

  /** Kept between requests to the same destination, since its link may be authenticated. */
  private @Nullable Forwarder forwarder;

  public Interceptor(PlayedProxy proxy, AppWire wire) {
    this.proxy = proxy;
    this.wire = wire;
    this.app = new Inbox(wire);
  }

  @Override
  public boolean advance(Waits waits) throws IOException {
    for (int i = 0; i < TURN; i++) {
      if (service == null && request == null && !readRequest(waits)) {
        return app.ended();
      } else if (request != null) {
        service = begin(request, waits);
        if (service == null) {
          return false;
        }
        request = null;
        routed = false;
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

  /** Returns true once there is a request to route, or the proxy has declined the bytes. */
  private boolean readRequest(Waits waits) throws IOException {
    do {
      FirstBytes kind =
          parser != null || target != null ? FirstBytes.HTTP_1 : FirstBytes.of(app.bytes());
      try {
        Head head = kind == FirstBytes.HTTP_1 ? feed() : null;
        Request next = head == null ? null : new Request(head);
        if (next != null && proxy.takes(next)) {
          request = next;
          return true;
        } else if (next != null || kind == FirstBytes.OTHER) {
          return decline(null);
        }
      } catch (BadMessage fault) {
        return decline(fault);
      }
    } while (app.readMore(waits));
    app.shrink();
    proxy.awaitsHead(parser != null ? raw.size() : app.bytes().remaining());
    return app.ended() && (parser != null || !app.isEmpty()) && decline(null);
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

  private boolean decline(@Nullable BadMessage fault) {
    dropForwarder(null);
    service = proxy.decline(fault, takeRaw(), wire, app);
    parser = null;
    return true;
  }

  private byte[] takeRaw() {
    byte[] head = raw.toByteArray();
    raw = new ByteArrayOutputStream(0);
    return head;
  }

  /** Returns what serves the request, or null while its route is not known. */
  private @Nullable RelayService begin(Request next, Waits waits) throws IOException {
    RequestTarget to = routed ? target : proxy.targetOf(next, waits);
    if (to == null) {
      return null;
    } else if (target == null || !to.isSameDestination(target)) {
      dropForwarder(null);
      target = to;
    }
    routed = true;
    try {
      List<Hop> hops = target.hops(waits);
      return hops == null ? null : serve(next, target, proxy.usable(hops, next, target.call));
    } catch (RouteFailure e) {
      if (!next.isConnect() && !to.call.isForGateway()) {
        throw e;
      }
      dropForwarder(null);
      return LingeringClose.refusing(e, to.reporter, app);
    }
  }

  private RelayService serve(Request next, RequestTarget to, List<Hop> hops) throws IOException {
    if (next.isConnect()) {
      return new InterceptedTunnel(proxy, to.open(hops), false, takeRaw(), wire, app);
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
