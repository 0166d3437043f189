package proxyagent.instrument.library;

import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.Arrays;
import proxyagent.instrument.weave.Patch;
import proxyagent.names.NextLookup;

/**
 * Netty's own DNS client. It is asked first, since an app may have given it name servers that the
 * JDK knows nothing of; the agent answers only as it would for the JDK's.
 */
public final class NettyResolverHook {
  static final String TITLE = "Netty's DNS resolver";
  static final String PORTS = "Netty's address resolver";

  /** What a promise is for: one address, or a list of all. */
  private static final String ONE = "one";

  private static final String ALL = "all";

  private static final String SKIP =
      "java/proxyagent/LibraryHooks.skipLookup"
          + "(Ljava/lang/String;Ljava/lang/Object;Ljava/lang/String;)Z";
  private static final String WATCH =
      "java/proxyagent/LibraryHooks.watchLookup"
          + "(Ljava/lang/Object;Ljava/lang/Object;Ljava/lang/String;Ljava/lang/String;)"
          + "Ljava/lang/Object;";

  private NettyResolverHook() {}

  /** Every lookup of a name's addresses ends in one of these two overloads. */
  public static Patch patch(String className) {
    String one = "doResolve(Ljava/lang/String;[";
    String all = "doResolveAll(Ljava/lang/String;[";
    return new Patch(className, TITLE)
        .shortcut(one, SKIP, "$0", "$2", "'" + ONE)
        .changeArgument(one, WATCH, "$2", "this", "$0", "'" + ONE)
        .shortcut(all, SKIP, "$0", "$2", "'" + ALL)
        .changeArgument(all, WATCH, "$2", "this", "$0", "'" + ALL);
  }

  /** This class knows the port, and gives only the host to a resolver, Netty's or the JDK's. */
  public static Patch portPatch(String className) {
    String address = "(Ljava/net/InetSocketAddress;";
    return LibraryHandler.whenCalled(className, PORTS, "doResolve" + address, "$0")
        .onEntry("doResolveAll" + address, LibraryHandler.LEARN, "'" + PORTS, "$0");
  }

  /** Vert.x gives port 0 to resolve a host alone. */
  static void learnPort(InetSocketAddress address) {
    if (address.getPort() != 0) {
      NextLookup.tell(address.getHostString(), address.getPort(), false);
    }
  }

  static NettyLookup lookup(String name, Object promise, String answer) {
    return new NettyLookup(
        name,
        promise,
        found -> answer.equals(ONE) ? found[0] : new ArrayList<>(Arrays.asList(found)));
  }
}
