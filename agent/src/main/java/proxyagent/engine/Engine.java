package proxyagent.engine;

import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import proxyagent.auth.PasswordGuard;
import proxyagent.config.Credentials;
import proxyagent.config.ProxyUrl;
import proxyagent.config.Settings;
import proxyagent.pac.Evaluation;
import proxyagent.pac.PacScript;
import proxyagent.rules.Destination;
import proxyagent.rules.Hop;
import proxyagent.rules.Route;
import proxyagent.tls.ProxyTls;

/**
 * Opens routes for one set of settings, and owns what they share. Each part is made on first use,
 * so a tunnel for a blocking socket through a plain proxy starts no thread.
 */
public final class Engine implements AutoCloseable {
  private static final int MAX_PIPE_LOOPS = 4;

  /** A PAC script could name any number of proxies. */
  private static final int MAX_UPSTREAMS = 256;

  final Settings settings;
  final Statistics statistics = new Statistics();
  private final Map<ProxyUrl, Upstream> upstreams = new HashMap<>();
  private final Map<@Nullable Credentials, PasswordGuard> guards = new HashMap<>();

  /** The first runs handshakes and forwarding; the others share the pipes, which mostly encrypt. */
  private final Map<Integer, Loop> loops = new HashMap<>();

  private int pipes;
  private @Nullable Workers workers;
  private @Nullable Relay relay;
  private @Nullable Pool pool;
  private @Nullable ProxyTls tls;
  private @Nullable PacScript pac;
  private boolean closed;

  public Engine(Settings settings) {
    this.settings = settings;
  }

  /** Connects the app's socket, on the app's own thread. */
  public void connect(Call call, AppSocket app, CallingThread thread) throws IOException {
    try {
      thread.drive(new Connecting(call, app, null));
    } catch (IOException e) {
      throw Failures.forApp(e, call.appSetTimeout);
    }
  }

  /**
   * Connects the app's socket without blocking.
   *
   * @param listener gets the failure, or null, once and on an agent thread; it must not block
   * @return to be run when the app has closed its socket, to stop early
   */
  public Runnable connectLater(Call call, AppSocket app, Consumer<@Nullable IOException> listener)
      throws IOException {
    return mainLoop().start(new Connecting(call, app, listener));
  }

  /**
   * Leaves a socket connected to nothing. A failed non-blocking connect needs that, since being
   * connected is the one state in which every selector reports a socket as ready.
   */
  public void strand(AppSocket app) throws IOException {
    relay().pair(app).close();
  }

  /** The hops of a route that is not broken. May block, to run the PAC script. */
  public List<Hop> hops(Destination destination, Route route) throws IOException {
    return switch (route.kind()) {
      case PAC -> pac().evaluate(forScript(destination, route));
      case DIRECT -> List.of(Hop.DIRECT);
      default -> route.hops();
    };
  }

  public Statistics statistics() {
    return statistics;
  }

  public int idleConnections() {
    return pool().idleCount();
  }

  public int maxIdleConnections() {
    return Pool.MAX_IDLE;
  }

  public Executor workers(Workers.Kind kind) {
    return workers().of(kind);
  }

  private synchronized Workers workers() {
    if (workers == null) {
      workers = new Workers();
      retireIfClosed();
    }
    return workers;
  }

  /** Open connections go on undisturbed; each thread ends once the last of them has. */
  @Override
  public synchronized void close() {
    closed = true;
    retireIfClosed();
  }

  synchronized Upstream upstream(ProxyUrl url) {
    Upstream upstream = upstreams.get(url);
    if (upstream == null) {
      if (upstreams.size() == MAX_UPSTREAMS) {
        upstreams.clear();
      }
      PasswordGuard guard = guards.get(url.credentials());
      if (guard == null) {
        guard = new PasswordGuard();
        guards.put(url.credentials(), guard);
      }
      upstream = new Upstream(url, settings, guard);
      upstreams.put(url, upstream);
    }
    return upstream;
  }

  synchronized Pool pool() {
    if (pool == null) {
      pool = new Pool(mainLoop());
      retireIfClosed();
    }
    return pool;
  }

  synchronized ProxyTls tls() {
    if (tls == null) {
      tls = new ProxyTls(settings);
    }
    return tls;
  }

  @Nullable List<Hop> cachedPacAnswer(Call call) {
    return pac().cached(forScript(call.destination, call.route));
  }

  Evaluation askPac(Call call) {
    return pac().ask(forScript(call.destination, call.route));
  }

  private static Destination forScript(Destination to, Route route) {
    return new Destination(to.host(), to.port(), to.address(), route.scheme());
  }

  private synchronized PacScript pac() {
    if (pac == null) {
      pac = new PacScript(settings);
      retireIfClosed();
    }
    return pac;
  }

  synchronized Relay relay() {
    if (relay == null) {
      relay = new Relay();
      retireIfClosed();
    }
    return relay;
  }

  Loop mainLoop() {
    return loop(0);
  }

  synchronized Loop pipeLoop() {
    int count = Math.min(Runtime.getRuntime().availableProcessors(), MAX_PIPE_LOOPS);
    pipes = (pipes + 1) % count;
    return loop(1 + pipes);
  }

  private synchronized Loop loop(int number) {
    Loop loop = loops.get(number);
    if (loop == null) {
      loop = new Loop(number == 0 ? "loop" : "relay-" + number);
      loops.put(number, loop);
      retireIfClosed();
    }
    return loop;
  }

  /** A connection that outlives the engine may still call for a part that was not made yet. */
  private void retireIfClosed() {
    if (!closed) {
      return;
    }
    if (workers != null) {
      workers.retire();
    }
    if (relay != null) {
      relay.retire();
    }
    if (pool != null) {
      pool.retire();
    }
    if (pac != null) {
      pac.close();
    }
    for (Loop loop : loops.values()) {
      loop.retire();
    }
  }
}
