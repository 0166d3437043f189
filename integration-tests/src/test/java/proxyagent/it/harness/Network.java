package proxyagent.it.harness;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * The names and addresses of the tests. In the namespace of scripts/lib/isolate, origins also have
 * a documentation address, which the agent takes for another machine. Elsewhere they have only
 * loopback, and {@link Jvm} sets {@code proxy-local=true} to make up for it.
 */
public final class Network {
  /** Resolves only at the proxies. */
  public static final String REMOTE = "origin.test";

  /** Resolves at the proxies, and in a child with {@link Jvm#localNames}. */
  public static final String LOCAL = "local.test";

  /** Every name that the proxies resolve and the origins' certificate covers. */
  public static final List<String> NAMES =
      List.of(REMOTE, LOCAL, "other.test", "a.test", "b.test", "c.test", "repo.test", "db.test");

  static final String V4 = "192.0.2.10";
  static final String V6 = "2001:db8::10";
  private static final boolean ISOLATED = isOnLoopback(V4);
  private static final boolean ISOLATED_V6 = isOnLoopback(V6);

  /** Below the ephemeral range, so that no outgoing connection takes a port before its daemon. */
  private static final AtomicInteger NEXT_PORT =
      new AtomicInteger(ThreadLocalRandom.current().nextInt(20_000, 28_000));

  private Network() {}

  /** Whether nothing but loopback exists, and {@link #address} is not a loopback address. */
  public static boolean isolated() {
    return ISOLATED;
  }

  /** The origins' IPv4 address. */
  public static String address() {
    return ISOLATED ? V4 : "127.0.0.1";
  }

  /** The origins' IPv6 address, without brackets. */
  public static String address6() {
    Tools.require(ISOLATED_V6, "needs a network namespace with IPv6; run scripts/test");
    return V6;
  }

  /** For a test that tells loopback from other machines. */
  public static void requireIsolation() {
    Tools.require(ISOLATED, "needs a network namespace; run scripts/test");
  }

  /** Where an origin listens: everywhere in the namespace, or else on loopback alone. */
  public static InetSocketAddress listenAddress(int port) {
    return ISOLATED ? new InetSocketAddress(port) : new InetSocketAddress("127.0.0.1", port);
  }

  /** A port on which nothing listens, and which no other call returns. */
  public static int freePort() {
    IOException last = null;
    for (int tries = 0; tries < 1000; tries++) {
      try (ServerSocket socket = new ServerSocket()) {
        socket.bind(listenAddress(NEXT_PORT.incrementAndGet()));
        return socket.getLocalPort();
      } catch (IOException taken) {
        last = taken;
      }
    }
    throw new UncheckedIOException("no free port", last);
  }

  /** A hosts file that gives a proxy {@link #NAMES} and these further ones. */
  public static Path proxyHostsFile(List<String> more) {
    StringBuilder text = new StringBuilder("127.0.0.1 localhost\n");
    for (List<String> names : List.of(NAMES, more)) {
      names.forEach(name -> text.append(address()).append(' ').append(name).append('\n'));
    }
    return Scratch.file("hosts", text.toString());
  }

  /** Variables that give {@link #NAMES} to a program which uses the system's resolver. */
  public static Map<String, String> proxyResolver() {
    return resolver(proxyHostsFile(List.of()));
  }

  static Map<String, String> resolver(Path hosts) {
    String library = "libnss_wrapper.so";
    // The loader complains on stderr about a library that it cannot find.
    boolean found = Command.of("true").env("LD_PRELOAD", library).run().stderr().isEmpty();
    Tools.require(found, library + " is not installed; scripts/test installs it");
    return Map.of("LD_PRELOAD", library, "NSS_WRAPPER_HOSTS", hosts.toString());
  }

  private static boolean isOnLoopback(String address) {
    try {
      NetworkInterface owner = NetworkInterface.getByInetAddress(InetAddress.getByName(address));
      return owner != null && owner.isLoopback();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
