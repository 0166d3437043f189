package proxyagent.engine;

import java.io.IOException;
import java.nio.ByteBuffer;

/** Connects an app's socket to the relay, and puts the machine that serves it on a loop. */
final class Relaying {
  private Relaying() {}

  /** The app's requests are rewritten for the proxy. */
  static void forward(Call call, AppSocket app, WayLog ways) throws IOException {
    MemoryWire wire = new MemoryWire(call.engine.relay().pair(app).channel, app.watch());
    Forwarder forwarder = new Forwarder(call, wire, ways);
    Relayed service = new Relayed(call, wire, forwarder);
    if (!app.worksInPlace()) {
      service.start(call.engine.mainLoop(), service);
      return;
    }
    InPlace shortCut = new InPlace(wire, forwarder, service, app);
    app.share(shortCut);
    try {
      shortCut.runsOn(service.start(call.engine.mainLoop(), shortCut));
    } catch (IOException | RuntimeException | Error e) {
      app.share(null);
      throw e;
    }
  }

  /** The app's bytes pass through a tunnel as they are. */
  static void pipe(Call call, AppSocket app, Link tunnel) throws IOException {
    AppWire wire = new AppWire(call.engine.relay().pair(app).channel, app.watch());
    Service pipe = new Pipe(wire, new Inbox(wire), tunnel.wire, ByteBuffer.allocate(0));
    Relayed relayed = new Relayed(call, wire, pipe);
    relayed.start(call.engine.pipeLoop(), relayed);
  }
}
