package proxyagent.start;

import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import proxyagent.instrument.HookedClasses;
import proxyagent.instrument.jdk.NetworkPatches;
import proxyagent.instrument.weave.Patcher;
import proxyagent.log.Log;
import proxyagent.names.AgentThreads;

/**
 * Loads what a first connection needs on a spare core, once the app has begun to make one. Nothing
 * waits for it: a class that is needed earlier is loaded, and patched, by who needs it.
 */
final class WarmUp implements Runnable {
  /** What weaving needs. */
  static final String ASM = "ClassReader ClassWriter SymbolTable MethodWriter Type Label";

  static final String CONCURRENT = "ThreadPoolExecutor SynchronousQueue CountDownLatch";

  /** On the way to a first tunnel, in order. */
  static final String LATE =
      "io.Workers io.EventLoop rules.Scheme instrument.route.HookEntry instrument.jdk.NameHandler$1 names.OwnTraffic"
          + " names.NextLookup names.Resolver$Query instrument.route.ProxiedLookup names.HostsFile names.Lookup engine.connect.LateAnswer rules.Destination instrument.jdk.SocketHandler$1 rules.Rule"
          + " rules.Route rules.Hop rules.Route$Kind engine.connect.Call"
          + " instrument.socket.DescriptorSocket instrument.socket.Internals instrument.socket.SocketKind"
          + " engine.connect.Reporter engine.ConnectTask engine.connect.Failover io.Waits"
          + " engine.connect.Upstream engine.connect.Spares engine.connect.HopAttempt engine.connect.TcpConnect"
          + " engine.connect.Trace$Step engine.connect.Link engine.connect.ConnectHandshake"
          + " engine.connect.LoginRounds auth.ProxyLogin engine.connect.LoginRefresh auth.LoginAttempt"
          + " auth.BasicHandshake http.Request http.Head engine.connect.ReplyReader"
          + " http.HeadParser io.Inbox io.Buffers http.Reply"
          + " engine.connect.TunnelHandshake$Progress names.Placeholders$Entry auth.PasswordTry"
          + " jvm.Deadline io.Wire engine.connect.Health";

  /**
   * The others of the engine's that have a static initialiser. One that first runs on a full heap
   * or stack fails, and the JVM never tries it again.
   */
  static final String FRAGILE =
      "io.Workers$Kind io.TlsWire io.HeapReserve engine.connect.RouteFailure$Kind engine.connect.Failures$1"
          + " engine.relay.ExitWait http.FirstBytes http.Body$State engine.forward.Upload$State"
          + " engine.forward.Exchange$State engine.forward.Exchange$Progress"
          + " engine.forward.Exchange$Expect engine.forward.Resend$Sent engine.forward.Resend$Cause"
          + " engine.connect.Socks4 engine.connect.Socks5 engine.connect.Socks5$Awaiting"
          + " engine.connect.Socks5$1 auth.PasswordBudget instrument.socket.HeldConnect instrument.socket.InPlaceStreams";

  private static final AtomicBoolean STARTED = new AtomicBoolean();

  /** The JVM is loading this class. */
  static void startAt(String className) {
    boolean tls = className.equals(HookedClasses.TLS);
    if ((tls
            || className.equals("java/net/InetSocketAddress")
            || className.equals("java/net/Proxy"))
        && Runtime.getRuntime().availableProcessors() > 1) {
      if (!STARTED.getAndSet(true)) {
        start(new WarmUp());
      }
      if (tls) {
        start(new TlsWarmUp());
      }
    }
  }

  /** Returns false if there is no thread to be had. */
  static boolean start(Runnable work) {
    try {
      new AgentThreads("start").newThread(work).start();
      return true;
    } catch (RuntimeException | Error noThread) {
      return false;
    }
  }

  @Override
  public void run() {
    try {
      Patcher patcher = Objects.requireNonNull(Installation.finishLaunch());
      load("net.bytebuddy.jar.asm.", ASM);
      patcher.prove(
          "java/net/InetAddress",
          NetworkPatches.SOCKET,
          "sun/net/www/http/",
          "sun/net/spi/",
          "sun/net/NetworkClient",
          "java/net/InetSocketAddress",
          "java/net/Socks",
          "java/net/Proxy");
      load("proxyagent.", LATE);
      load("java.util.concurrent.", CONCURRENT);
      load("proxyagent.", FRAGILE);
    } catch (ReflectiveOperationException | RuntimeException | Error e) {
      // A connection that needs the class will fail, and say why.
      Log.debug("warming up failed: {}", e.toString());
    }
  }

  private static void load(String prefix, String names) throws ClassNotFoundException {
    for (String name : names.split(" ", -1)) {
      Class.forName(prefix + name);
    }
  }
}
