package proxyagent.start;

import proxyagent.instrument.Patcher;
import proxyagent.instrument.Routing;
import proxyagent.log.Log;

/**
 * Loads what a first connection needs on a spare core, while the agent and then the app start.
 * Nothing waits for it: a class that is needed earlier is loaded, and patched, by who needs it.
 */
final class WarmUp implements Runnable {
  /** Loaded while the agent is installed, so none of them may name a hook class or a hooked one. */
  static final String EARLY =
      "instrument.SocketPatches instrument.Patch instrument.Patch$Edit instrument.NamePatches"
          + " instrument.ClientPatches instrument.LibraryPatches names.Placeholders names.OwnName"
          + " engine.Engine engine.Statistics rules.Router instrument.Hints names.Resolver"
          + " instrument.ClassWeaver instrument.MethodWeaver";

  static final String ASM = "ClassReader ClassWriter SymbolTable MethodWriter Type Label";

  static final String CONCURRENT = "ThreadPoolExecutor SynchronousQueue CountDownLatch";

  /** On the way to a first tunnel, in order. */
  static final String LATE =
      "rules.Scheme names.OwnTraffic names.Resolver$Query rules.Destination rules.Route rules.Hop"
          + " rules.Route$Kind engine.Call instrument.DescriptorSocket instrument.Internals"
          + " engine.Connecting engine.Opening engine.Waits engine.Upstream engine.Leg engine.Dial"
          + " engine.Trace$Step engine.Link engine.ConnectHandshake engine.LoginRounds"
          + " auth.ProxyLogin auth.PasswordGuard auth.LoginAttempt auth.BasicHandshake"
          + " http.Request http.Head engine.ReplyReader http.HeadParser engine.Inbox"
          + " engine.Buffers http.Reply engine.Handshake$Progress names.Placeholders$Entry"
          + " auth.PasswordTry engine.Wire engine.WayLog engine.Health";

  @Override
  public void run() {
    try {
      load("proxyagent.", EARLY);
      load("net.bytebuddy.jar.asm.", ASM);
      Patcher patcher = Installation.patcher();
      if (patcher != null) {
        proveSockets(patcher);
        patcher.prove("sun/net/", "java/net/Socks", "java/net/Proxy");
        load("proxyagent.", LATE);
        load("java.util.concurrent.", CONCURRENT);
        Routing.prepareLookups();
      }
    } catch (ReflectiveOperationException | RuntimeException | LinkageError e) {
      // A connection that needs the class will fail, and say why.
      Log.debug("warming up failed: {}", e.toString());
    }
  }

  private static void load(String prefix, String names) throws ClassNotFoundException {
    for (String name : names.split(" ", -1)) {
      Class.forName(prefix + name);
    }
  }

  /** Nearly every connection needs these. The other hooks are checked when their class loads. */
  static void proveSockets(Patcher patcher) {
    patcher.prove("java/net/InetAddress", "sun/nio/ch/NioSocket");
  }
}
