package proxyagent.start;

import proxyagent.instrument.Patcher;
import proxyagent.log.Log;
import proxyagent.names.AgentThreads;

/**
 * Loads what a first connection needs on a spare core, while the app starts. Nothing waits for it:
 * the hooks are in force already, and a class that the app needs first is patched then.
 */
final class WarmUp implements Runnable {
  /** On the way to a first tunnel, in order. */
  static final String CLASSES =
      "rules.Scheme names.OwnTraffic names.Resolver$Query rules.Destination rules.Route rules.Hop"
          + " rules.Route$Kind engine.Call instrument.DescriptorSocket instrument.Internals"
          + " engine.Connecting engine.Opening engine.Waits engine.Upstream engine.Leg engine.Dial"
          + " engine.Trace$Step instrument.SocketOptions instrument.HeldConnect engine.Link"
          + " engine.ConnectHandshake engine.LoginRounds auth.ProxyLogin auth.PasswordGuard"
          + " auth.LoginAttempt auth.BasicHandshake http.Request http.Head engine.ReplyReader"
          + " http.HeadParser engine.Inbox engine.Buffers http.Reply engine.Handshake$Progress";

  private final Patcher patcher;

  private WarmUp(Patcher patcher) {
    this.patcher = patcher;
  }

  static void start(Patcher patcher) {
    if (Runtime.getRuntime().availableProcessors() > 1) {
      new AgentThreads("start").newThread(new WarmUp(patcher)).start();
    } else {
      proveSockets(patcher);
    }
  }

  @Override
  public void run() {
    try {
      proveSockets(patcher);
      patcher.prove("sun/net/", "java/net/Socks", "java/net/Proxy");
      for (String name : CLASSES.split(" ", -1)) {
        Class.forName("proxyagent." + name);
      }
    } catch (ClassNotFoundException | RuntimeException | LinkageError e) {
      // A connection that needs the class will fail, and say why.
      Log.debug("warming up failed: {}", e.toString());
    }
  }

  /** Nearly every connection needs these. The other hooks are checked when their class loads. */
  private static void proveSockets(Patcher patcher) {
    patcher.prove("java/net/InetAddress", "sun/nio/ch/NioSocket", "sun/nio/ch/SocketChannel");
  }
}
