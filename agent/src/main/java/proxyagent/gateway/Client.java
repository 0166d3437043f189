package proxyagent.gateway;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.engine.connect.Call;
import proxyagent.engine.connect.RouteFailure;
import proxyagent.engine.intercept.Interceptor;
import proxyagent.engine.intercept.PlayedProxy;
import proxyagent.engine.intercept.RequestTarget;
import proxyagent.engine.relay.AppWire;
import proxyagent.engine.relay.Discard;
import proxyagent.engine.relay.LingeringClose;
import proxyagent.engine.relay.RelayService;
import proxyagent.http.BadMessage;
import proxyagent.http.Reply;
import proxyagent.http.Request;
import proxyagent.io.BlockingStep;
import proxyagent.io.Inbox;
import proxyagent.io.Waits;
import proxyagent.io.Workers;
import proxyagent.log.Log;
import proxyagent.rules.Hop;

/** One connection to the gateway: which of its requests are served, and how long it may idle. */
final class Client implements PlayedProxy, RelayService {
  /** The time for a whole head, from the connect or from the last reply. */
  private static final long IDLE_NANOS = 30_000_000_000L;

  private static final String NO_TOKEN = "407 Proxy Authentication Required";

  private final Gateway gateway;
  private final Workers workers;
  private final Interceptor interceptor;
  private volatile @Nullable Runnable wake;
  private volatile boolean evicted;
  private boolean busy;
  private long idleSince = System.nanoTime();
  private @Nullable BlockingStep<RequestTarget> routing;

  /** The reply to a request that was not taken. */
  private @Nullable ByteBuffer refusal;

  Client(Gateway gateway, ClientWire wire, Workers workers) {
    this.gateway = gateway;
    this.workers = workers;
    this.interceptor = new Interceptor(this, wire);
  }

  void wakeBy(Runnable action) {
    wake = action;
    if (evicted) {
      action.run();
    }
  }

  /** From any thread. If a request has just come, it is served all the same. */
  void evict() {
    evicted = true;
    Runnable action = wake;
    if (action != null) {
      action.run();
    }
  }

  @Override
  public boolean advance(Waits waits) throws IOException {
    return interceptor.advance(waits)
        || (!busy && (evicted || waits.hasReached(idleSince + IDLE_NANOS)));
  }

  @Override
  public boolean hasUnsent() {
    return interceptor.hasUnsent();
  }

  @Override
  public void end(@Nullable IOException failure) {
    gateway.clients.remove(this);
    interceptor.end(failure);
  }

  @Override
  public void awaitsHead(int bytes) {
    if (busy) {
      busy = false;
      idleSince = System.nanoTime();
    }
    gateway.clients.markIdle(this, bytes);
  }

  @Override
  public boolean takes(Request request) {
    boolean headOnly = request.method().equals("HEAD");
    if (!request.hasTarget()) {
      refusal = notForAProxy(headOnly);
    } else if (gateway.token != null && !gateway.token.isIn(request)) {
      String why = "the gateway wants its token, as the password in the proxy's URL";
      refusal = refusal(NO_TOKEN, why, headOnly);
    } else if (!gateway.clients.markBusy(this)) {
      String why = "the gateway serves " + Clients.MAX_BUSY + " connections already; close some";
      Log.warnUnlessRecent("full", "{}", why);
      refusal = refusal("503 Service Unavailable", why, headOnly);
    } else {
      busy = true;
    }
    return refusal == null;
  }

  @Override
  public RelayService decline(@Nullable BadMessage fault, byte[] head, AppWire wire, Inbox client) {
    awaitsHead(0);
    ByteBuffer reply =
        fault != null
            ? refusal(fault.status(), "the request was refused, since " + fault.getMessage(), false)
            : refusal != null ? refusal : notForAProxy(false);
    return new LingeringClose(client, reply, Discard.briefly());
  }

  @Override
  public @Nullable RequestTarget targetOf(Request request, Waits waits) throws IOException {
    if (routing == null) {
      routing = new BlockingStep<>(workers.of(Workers.Kind.GATEWAY), () -> Routes.plan(request));
    }
    if (!routing.isDone(waits)) {
      return null;
    }
    RequestTarget target = routing.result();
    routing = null;
    return target;
  }

  @Override
  public List<Hop> usable(List<Hop> hops, Request request, Call call) throws RouteFailure {
    return Routes.usable(hops, request, call, gateway.port);
  }

  /** All that a web page can make a browser send here. */
  private static ByteBuffer notForAProxy(boolean headOnly) {
    String why = "this is an HTTP proxy, and takes only CONNECT host:port or a whole URL";
    return refusal("400 Bad Request", why, headOnly);
  }

  private static ByteBuffer refusal(String status, String why, boolean headOnly) {
    Log.debug("the gateway answered {}", status);
    String challenge = status.equals(NO_TOKEN) ? "Basic realm=\"proxyagent\"" : null;
    return Reply.refusal(status, challenge, "proxyagent: " + why, headOnly);
  }
}
