package proxyagent.engine.intercept;

import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.engine.connect.Call;
import proxyagent.engine.connect.Failover;
import proxyagent.engine.connect.RouteFailure;
import proxyagent.engine.relay.AppWire;
import proxyagent.engine.relay.RelayService;
import proxyagent.http.BadMessage;
import proxyagent.http.Request;
import proxyagent.io.Inbox;
import proxyagent.io.Waits;
import proxyagent.rules.Hop;

/**
 * The proxy that an {@link Interceptor} plays for one connection: a dialled one, or the gateway.
 */
public interface PlayedProxy {
  /** Whether the agent is to route this request. */
  boolean takes(Request request);

  /** Routes a request that was taken. Null while it waits. */
  @Nullable RequestTarget targetOf(Request request, Waits waits) throws IOException;

  /** Those of the route's hops that can carry the request. */
  default List<Hop> usable(List<Hop> hops, Request request, Call call) throws RouteFailure {
    return hops;
  }

  /**
   * Serves the connection from a request that was not taken, or from bytes that are none.
   *
   * @param fault what is wrong with the head, if it began like one
   * @param head what has been read of it
   */
  RelayService decline(@Nullable BadMessage fault, byte[] head, AppWire wire, Inbox client);

  /** A connection on which the client can log in by itself after a refusal, if it may. */
  default @Nullable Failover leaveToClient() {
    return null;
  }

  /** The connection waits for a request, and holds so many bytes of its head. */
  default void awaitsHead(int bytes) {}

  /** Frees what was kept for the first request, unless that has taken it. */
  default void closeIfUnused() {}
}
