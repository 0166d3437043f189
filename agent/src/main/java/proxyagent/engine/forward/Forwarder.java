package proxyagent.engine.forward;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.auth.LoginFailure;
import proxyagent.engine.connect.Call;
import proxyagent.engine.connect.Failover;
import proxyagent.engine.connect.Failures;
import proxyagent.engine.connect.LateAnswer;
import proxyagent.engine.connect.Link;
import proxyagent.engine.connect.Reporter;
import proxyagent.engine.connect.RouteFailure;
import proxyagent.engine.connect.Trace.Step;
import proxyagent.engine.connect.Upstream;
import proxyagent.engine.connect.Upstreams;
import proxyagent.engine.forward.Exchange.Progress;
import proxyagent.engine.relay.AppWire;
import proxyagent.engine.relay.Discard;
import proxyagent.engine.relay.LingeringClose;
import proxyagent.engine.relay.Pipe;
import proxyagent.engine.relay.RelayService;
import proxyagent.http.BadMessage;
import proxyagent.http.FirstBytes;
import proxyagent.http.Head;
import proxyagent.http.HeadParser;
import proxyagent.http.Reply;
import proxyagent.http.Request;
import proxyagent.io.Buffers;
import proxyagent.io.Inbox;
import proxyagent.io.Waits;
import proxyagent.jvm.Bytes;
import proxyagent.jvm.Deadline;
import proxyagent.jvm.Immutable;
import proxyagent.rules.Hop;

/**
 * Serves one plain-HTTP socket of the app's: reads its requests one by one and finds each a link.
 * What cannot be forwarded gets a tunnel.
 */
public final class Forwarder implements RelayService {
  /** Pipelined requests that are served before other connections get a turn. */
  private static final int TURN = 16;

  /**
   * A proxy drops a request whose client has left, and only its reply shows that it is done with
   * it. So after the app's close it gets this long, and the longer time for a body.
   */
  private static final long IDLE_NANOS = 5_000_000_000L;

  private static final long BODY_IDLE_NANOS = 60_000_000_000L;

  /** The same at the JVM's exit: for a small request, and for one that takes time to pass on. */
  private static final long EXIT_NANOS = 1_000_000_000L;

  private static final long STREAM_EXIT_NANOS = 5_000_000_000L;

  private final Call call;
  private final Inbox app;
  private final AppWire wire;
  private final Reporter reporter;
  private final Upstreams upstreams;
  private final List<Hop> hops;
  private final Pool pool;

  /** Stands for this socket in the pool, which must not keep the rest of it alive. */
  private final Object identity = new Object();

  private boolean isHttp;
  private @Nullable HeadParser parser;
  private @Nullable Exchange exchange;
  private @Nullable Failover failover;
  private @Nullable Link link;
  private boolean pinned;

  /** Whether the caller parses the heads, since the next may be for another destination. */
  private boolean fed;

  private boolean ended;

  /** What the socket has become, once it carries no more requests of ours. */
  private @Nullable RelayService successor;

  public Forwarder(
      Call call,
      Reporter reporter,
      Upstreams upstreams,
      List<Hop> hops,
      Pool pool,
      AppWire wire,
      Inbox app) {
    this.call = call;
    this.wire = wire;
    this.app = app;
    this.reporter = reporter;
    this.upstreams = upstreams;
    this.hops = hops;
    this.pool = pool;
  }

  @Override
  public boolean advance(Waits waits) throws IOException {
    try {
      for (int i = 0; i < TURN && successor == null; i++) {
        if (exchange == null && (fed || !readRequest(waits))) {
          return fed || app.ended();
        } else if (exchange != null && !serve(exchange, waits)) {
          return exchange != null && isAbandoned(exchange, waits);
        }
      }
    } catch (IOException e) {
      refuseOrThrow(e);
    }
    if (successor != null) {
      return successor.advance(waits);
    }
    waits.again();
    return false;
  }

  @Override
  public void end(@Nullable IOException failure) {
    ended = true;
    dropExchange();
    if (successor != null) {
      successor.end(failure);
    } else {
      reporter.tellWay();
    }
  }

  @Override
  public boolean hasUnsent() {
    if (successor != null || exchange == null) {
      return successor != null ? successor.hasUnsent() : isHttp && !app.isEmpty();
    }
    Upload upload = exchange.upload;
    if (exchange.isBehind() || !app.isEmpty()) {
      return !upload.isCutShort() || !exchange.hasAnswered();
    }
    // At exit, a safe request on a socket that is still open is not worth waiting for.
    boolean matters = wire.isClosed() || !exchange.request.isSafe();
    long limit = upload.fits() ? EXIT_NANOS : STREAM_EXIT_NANOS;
    return matters
        && upload.isSent()
        && !exchange.isConfirmed()
        && System.nanoTime() - upload.sentAt() < limit;
  }

  /** Takes a request whose head has been read; {@link #advance} is done with its reply. */
  public void serveOnly(Request request) throws IOException {
    fed = true;
    begin(request);
  }

  /** After that: whether the socket can carry another request. */
  public boolean canServeMore() {
    return exchange == null && successor == null;
  }

  /** Whether it is between two requests, with nothing left to do. */
  boolean isIdle() {
    return !ended
        && exchange == null
        && successor == null
        && parser == null
        && app.isEmpty()
        && !app.ended();
  }

  private boolean readRequest(Waits waits) throws IOException {
    do {
      if (!isHttp && !app.isEmpty()) {
        FirstBytes kind = FirstBytes.of(app.bytes());
        if (kind == FirstBytes.OTHER) {
          successor = tunnel(hops, new byte[0]);
          return true;
        }
        isHttp = kind == FirstBytes.HTTP_1;
      }
      if (isHttp && !app.isEmpty()) {
        parser = parser != null ? parser : HeadParser.forRequest();
        Head head = parser.feed(app.bytes());
        app.tidy();
        if (head != null) {
          parser = null;
          begin(new Request(head));
          return true;
        }
      }
    } while (app.readMore(waits));
    return false;
  }

  private void begin(Request request) throws IOException {
    if (!fed && call.destination.scheme() == null && request.isForAProxy(call.authority())) {
      // Routing rule 1: the app has a proxy of its own on a port that looked like http.
      reporter.overrule(
          "its first request is meant for a proxy, so it is one that the app chose itself");
      successor = tunnel(Immutable.list(Hop.DIRECT), request.unchanged(true));
    } else if (request.needsTunnel()) {
      successor = tunnel(hops, request.unchanged(false));
    } else {
      pinned |= request.logsInConnection();
      exchange = new Exchange(call, reporter, hops.size(), request, app);
    }
  }

  private RelayService tunnel(List<Hop> by, byte[] request) {
    return new LateTunnel(open(by, null), call.isForGateway(), app, request, wire);
  }

  private Failover open(List<Hop> by, Failover.@Nullable IdleLinks pooled) {
    Deadline deadline = new Deadline(call.timeoutNanos);
    return new Failover(call, reporter, upstreams, by, pooled, null, deadline);
  }

  /** After a link has failed it, a request gets a new one. */
  private Failover.IdleLinks idleLinks(Exchange next) {
    if (!next.isNew()) {
      return proxy -> null;
    }
    return next.survivesSilence() ? pool.any(call) : pool.safeFor(call, identity);
  }

  /** Returns true once the exchange is over. */
  private boolean serve(Exchange current, Waits waits) throws IOException {
    // A request that cannot be retried waits for DNS, in case its host turns out to be local.
    LateAnswer late = call.late();
    if (late != null
        && current.isNew()
        && !current.survivesSilence()
        && late.mayYetBeLocal(waits)) {
      return false;
    }
    if (link != null && current.isNew() && !link.isQuiet()) {
      link.wire.close();
      link = null;
    }
    while (true) {
      if (link == null) {
        failover = failover != null ? failover : open(hops, idleLinks(current));
        link = failover.advance(waits);
        if (link == null) {
          return false;
        }
        failover = null;
        reporter.took(link).tellWay();
      }
      if (link.proxy == null || !link.forwards) {
        becomePipe(current, link);
        return true;
      }
      Progress progress = current.advance(link, link.proxy, waits);
      if (progress == Progress.WAITING) {
        return false;
      } else if (progress == Progress.DONE) {
        finish(current, link);
        return true;
      }
      link = null;
    }
  }

  private void finish(Exchange done, Link used) throws IOException {
    boolean clean = done.leavesLinkClean();
    done.end();
    exchange = null;
    link = clean && pinned ? used : null;
    if (!clean) {
      used.wire.close();
    } else if (!pinned) {
      pool.give(used, identity);
    }
    if (!done.appStaysOpen()) {
      successor = new LingeringClose(app, ByteBuffer.allocate(0), done.discard());
    }
  }

  /** Failover has led to SOCKS or a direct hop, where the app's own bytes are what is wanted. */
  private void becomePipe(Exchange current, Link tunnel) throws BadMessage {
    // Ask for a close, or the pipe would take the app's next request to this same host.
    byte[] head = (fed ? current.request.asLast() : current.request).unchanged(false);
    ByteBuffer body = current.upload.taken();
    ByteBuffer more = current.upload.body.take(app.bytes(), fed ? Buffers.SIZE : 0);
    ByteBuffer first = ByteBuffer.allocate(head.length + body.remaining() + more.remaining());
    first.put(head).put(body).put(more);
    link = null;
    dropExchange();
    Inbox rest = app;
    if (fed) {
      app.discard();
      rest = new Inbox(new RestOfRequest(wire, current.upload.body));
    }
    successor = new Pipe(wire, rest, tunnel.wire, Bytes.flip(first));
  }

  /** Watches the app while its request is under way, so that a close frees the link. */
  private boolean isAbandoned(Exchange current, Waits waits) throws IOException {
    Upload upload = current.upload;
    if (!upload.isRead() && !upload.isCutShort()) {
      return false;
    }
    while (upload.isRead() && app.readMore(waits)) {
      // Pipelined requests wait in the inbox.

    }
    if (current.isBehind() || !(app.ended() || wire.isClosed())) {
      return false;
    }
    long limit = current.request.length() == 0 ? IDLE_NANOS : BODY_IDLE_NANOS;
    boolean unsure = upload.isSent() && !current.isConfirmed();
    return wire.isDeserted(upload.sentAt() + (unsure ? limit : 0), waits);
  }

  private void refuseOrThrow(IOException e) throws IOException {
    boolean answered = exchange != null && exchange.hasAnswered();
    Upstream proxy = link != null ? link.proxy : null;
    String status;
    RouteFailure failure;
    if (e instanceof BadMessage && !answered) {
      status = ((BadMessage) e).status();
      String why = "the app's request was refused, since " + ((BadMessage) e).getMessage();
      failure = Failures.noRoute(call, Step.FORWARD, RouteFailure.Kind.REFUSED, why);
    } else if (e instanceof LoginFailure && proxy != null) {
      status = "407 Proxy Authentication Required";
      failure = Failures.of(call, proxy.url, Step.LOGIN, e);
    } else if (e instanceof RouteFailure && call.isForGateway() && !answered) {
      failure = (RouteFailure) e;
      status = failure.statusForClient() + " Request Not Forwarded";
    } else {
      throw e;
    }
    reporter.warn(status.substring(0, 4) + (proxy == null ? "" : proxy.url), failure);
    boolean headOnly = exchange != null && exchange.request.method().equals("HEAD");
    Discard discard = exchange != null ? exchange.discard() : Discard.briefly();
    dropExchange();
    successor =
        new LingeringClose(
            app, Reply.refusal(status, "proxyagent: " + failure.getMessage(), headOnly), discard);
  }

  private void dropExchange() {
    if (failover != null) {
      failover.abandon();
    }
    if (link != null && exchange != null && exchange.upload.isSent()) {
      // A reset would destroy what the kernel has yet to send.
      link.wire.close();
    } else if (link != null) {
      link.wire.abort();
    }
    if (exchange != null) {
      exchange.end();
    }
    failover = null;
    link = null;
    exchange = null;
  }
}
