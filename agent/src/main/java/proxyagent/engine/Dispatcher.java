package proxyagent.engine;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import proxyagent.engine.connect.AppSocket;
import proxyagent.engine.connect.Call;
import proxyagent.engine.connect.Link;
import proxyagent.engine.connect.Reporter;
import proxyagent.engine.connect.Upstreams;
import proxyagent.engine.forward.Forwarder;
import proxyagent.engine.forward.InPlace;
import proxyagent.engine.forward.MemoryWire;
import proxyagent.engine.forward.Pool;
import proxyagent.engine.intercept.DialledProxy;
import proxyagent.engine.intercept.Interceptor;
import proxyagent.engine.relay.AppWire;
import proxyagent.engine.relay.LoopbackListener;
import proxyagent.engine.relay.Pipe;
import proxyagent.engine.relay.RelayService;
import proxyagent.engine.relay.RelayedSocket;
import proxyagent.io.EventLoop;
import proxyagent.io.Inbox;
import proxyagent.rules.Hop;

/** Connects an app's socket to the agent, and puts the machine that serves it on an event loop. */
public final class Dispatcher {
  private static final int MAX_PIPE_LOOPS = 4;

  public final Pool pool;
  private final LoopbackListener listener = new LoopbackListener();
  private final Upstreams upstreams;
  private final EventLoop loop;

  /** Pipes mostly encrypt, so they get threads of their own. */
  private final EventLoop[] pipeLoops =
      new EventLoop[Math.min(Runtime.getRuntime().availableProcessors(), MAX_PIPE_LOOPS)];

  private int pipes;

  Dispatcher(Upstreams upstreams, EventLoop loop) {
    this.upstreams = upstreams;
    this.loop = loop;
    this.pool = new Pool(loop);
    for (int i = 0; i < pipeLoops.length; i++) {
      pipeLoops[i] = new EventLoop("relay-" + (i + 1));
    }
  }

  /** The app's requests are rewritten for the proxy. The first will find its link in the pool. */
  void forward(Call call, Reporter reporter, List<Hop> hops, Link link, AppSocket app)
      throws IOException {
    pool.give(link, null);
    MemoryWire wire = new MemoryWire(listener.pair(app), app);
    Forwarder forwarder =
        new Forwarder(call, reporter, upstreams, hops, pool, wire, new Inbox(wire));
    RelayedSocket socket = new RelayedSocket(call, reporter, wire, forwarder);
    if (app instanceof InPlace.Host && ((InPlace.Host) app).worksInPlace()) {
      new InPlace(wire, forwarder, socket, (InPlace.Host) app).start(loop);
    } else {
      socket.start(loop, socket);
    }
  }

  /** The app's bytes pass through a tunnel as they are. */
  void pipe(Call call, Reporter reporter, Link tunnel, AppSocket app) throws IOException {
    AppWire wire = new AppWire(listener.pair(app), app);
    RelayService pipe = new Pipe(wire, new Inbox(wire), tunnel.wire, ByteBuffer.allocate(0));
    RelayedSocket socket = new RelayedSocket(call, reporter, wire, pipe);
    socket.start(nextPipeLoop(), socket);
  }

  /** The app has connected to a configured proxy, and the agent answers in its place. */
  void intercept(Call call, Reporter reporter, DialledProxy proxy, AppSocket app)
      throws IOException {
    AppWire wire = new AppWire(listener.pair(app), app);
    RelayedSocket socket = new RelayedSocket(call, reporter, wire, new Interceptor(proxy, wire));
    socket.start(loop, socket);
  }

  /**
   * Connects a socket to the relay and closes that end. A failed non-blocking connect needs this,
   * since only a connected socket is reported as ready by every selector.
   */
  public void strand(AppSocket app) throws IOException {
    listener.pair(app).close();
  }

  void retire() {
    listener.retire();
    pool.retire();
    for (EventLoop each : pipeLoops) {
      each.retire();
    }
  }

  private synchronized EventLoop nextPipeLoop() {
    pipes = (pipes + 1) % pipeLoops.length;
    return pipeLoops[pipes];
  }
}
