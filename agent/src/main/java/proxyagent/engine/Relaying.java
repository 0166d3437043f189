package proxyagent.engine;

import java.io.IOException;
import java.nio.ByteBuffer;

/** Connects an app's socket to the relay, and puts the machine that serves it on a loop. */
final class Relaying {
  private Relaying() {}

  /** The app's requests are rewritten for the proxy. */
  static void forward(Call call, AppSocket app) throws IOException {
    MemoryWire wire = new MemoryWire(call.engine.relay().pair(app).channel);
    Forwarder forwarder = new Forwarder(call, wire, new CloseWatch(app.watch()));
    Machine service = new Relayed(call, wire, app.watch(), forwarder);
    if (!app.worksInPlace()) {
      start(call.engine.mainLoop(), service, wire);
      return;
    }
    InPlace shortCut = new InPlace(wire, forwarder, service, app);
    app.share(shortCut);
    try {
      shortCut.runsOn(start(call.engine.mainLoop(), shortCut, wire));
    } catch (IOException | RuntimeException | Error e) {
      app.share(null);
      throw e;
    }
  }

  /** The app's bytes pass through a tunnel as they are. */
  static void pipe(Call call, AppSocket app, Link tunnel) throws IOException {
    Wire wire = call.engine.relay().pair(app);
    CloseWatch watch = new CloseWatch(app.watch());
    Machine pipe = new Pipe(new Inbox(wire), tunnel.wire, ByteBuffer.allocate(0), watch);
    start(call.engine.pipeLoop(), new Relayed(call, wire, app.watch(), pipe), wire);
  }

  private static Runnable start(Loop loop, Machine machine, Wire app) throws IOException {
    try {
      return loop.start(machine);
    } catch (IOException | RuntimeException | Error e) {
      app.abort();
      throw e;
    }
  }
}
