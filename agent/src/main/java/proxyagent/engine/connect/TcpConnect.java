package proxyagent.engine.connect;

import java.io.IOException;
import java.net.BindException;
import java.net.ConnectException;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketException;
import java.net.StandardSocketOptions;
import java.net.UnknownHostException;
import java.nio.channels.SelectionKey;
import java.nio.channels.SocketChannel;
import java.nio.channels.UnsupportedAddressTypeException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Hosts;
import proxyagent.engine.connect.Trace.Step;
import proxyagent.io.BlockingStep;
import proxyagent.io.Waits;
import proxyagent.io.Workers;
import proxyagent.io.Workers.Kind;
import proxyagent.jdk.Jdk;
import proxyagent.jvm.Deadline;
import proxyagent.jvm.Immutable;
import proxyagent.jvm.Shortage;
import proxyagent.names.OwnTraffic;
import proxyagent.names.Resolver;

/**
 * Makes one TCP connection, to a proxy or else to the destination, trying each of its addresses.
 */
final class TcpConnect {
  /** How long one address gets while others are left. */
  private static final long ADDRESS_NANOS = 2_000_000_000L;

  private final Call call;
  private final Reporter reporter;
  private final Workers workers;
  private final @Nullable Upstream proxy;
  private final @Nullable AppSocket appSocket;
  private final String host;
  private final int port;
  private @Nullable BlockingStep<List<InetAddress>> lookup;
  private @Nullable List<InetAddress> addresses;
  private int tried;
  private @Nullable SocketChannel channel;
  private @Nullable Deadline addressDeadline;
  private @Nullable IOException failure;

  /** With {@code appSocket}, the connection is made on the app's own socket. */
  TcpConnect(
      Call call,
      Reporter reporter,
      Workers workers,
      @Nullable Upstream proxy,
      @Nullable AppSocket appSocket) {
    this.reporter = reporter;
    this.workers = workers;
    this.call = call;
    this.proxy = proxy;
    this.appSocket = appSocket;
    this.host = proxy != null ? proxy.url.host() : call.destination.host();
    this.port = proxy != null ? proxy.url.port() : call.destination.port();
  }

  Step step() {
    return addresses == null ? Step.NAME : Step.TCP;
  }

  /** Returns the connected channel, which the caller then owns, or null while it waits. */
  @Nullable SocketChannel advance(Waits waits) throws IOException {
    if (addresses == null) {
      List<InetAddress> found = findAddresses(waits);
      if (found == null) {
        return null;
      }
      addresses = proxy == null ? call.allowed(found) : found;
      if (reporter.isTraced()) {
        reporter.passed(Step.NAME, host + " is " + addresses.get(0).getHostAddress());
      }
    }
    while (true) {
      boolean last = tried == addresses.size() - 1;
      InetAddress address = addresses.get(tried);
      try {
        SocketChannel made = connect(address, last, waits);
        if (made != null) {
          succeeded(addresses);
        }
        return made;
      } catch (IOException e) {
        close(waits);
        boolean local = proxy != null && Shortage.behind(e) != null;
        // With IPv6 disabled there is no source address, so go on to the other addresses.
        boolean noSource = e instanceof BindException && address instanceof Inet6Address;
        if (local && !noSource) {
          throw e;
        }
        IOException reported = local && failure != null ? failure : e;
        failure = reported;
        if (last) {
          throw reported;
        }
        tried++;
      }
    }
  }

  void close(Waits waits) throws IOException {
    if (channel != null) {
      channel.close();
      waits.forget(channel);
      channel = null;
    }
  }

  private @Nullable List<InetAddress> findAddresses(Waits waits) throws IOException {
    if (lookup == null) {
      List<InetAddress> known = proxy != null ? proxy.addresses() : destinationAddress();
      if (known != null) {
        return known;
      }
      lookup =
          new BlockingStep<>(
              workers.of(proxy != null ? Kind.PROXY_LOOKUP : Kind.LOOKUP), this::lookUp);
    }
    return lookup.isDone(waits) ? lookup.result() : null;
  }

  private List<InetAddress> lookUp() throws IOException {
    if (proxy == null) {
      return Immutable.list(Resolver.real(host));
    }
    Shortage.checkDescriptors();
    try {
      List<InetAddress> found = Immutable.list(Resolver.real(host));
      proxy.remember(found);
      return found;
    } catch (UnknownHostException e) {
      Shortage.checkDescriptors();
      throw e;
    }
  }

  private @Nullable List<InetAddress> destinationAddress() {
    List<InetAddress> known = call.addresses();
    return known.isEmpty() ? Resolver.literal(host) : known;
  }

  @SuppressWarnings("try")
  private @Nullable SocketChannel connect(InetAddress address, boolean last, Waits waits)
      throws IOException {
    SocketChannel made = channel;
    try (OwnTraffic own = OwnTraffic.enter()) {
      if (made == null) {
        made = begin(address);
        addressDeadline = last ? null : new Deadline(ADDRESS_NANOS);
      }
      if (made.finishConnect()) {
        channel = null;
        return made;
      }
    } catch (UnsupportedAddressTypeException e) {
      throw new SocketException("its address is IPv6, and the socket is IPv4 only");
    }
    if (addressDeadline != null && waits.hasReached(addressDeadline)) {
      throw new ConnectException("timed out");
    }
    waits.on(made, SelectionKey.OP_CONNECT);
    return null;
  }

  /** Starts the connect. A local failure on the way to a proxy becomes a {@link Shortage}. */
  private SocketChannel begin(InetAddress address) throws IOException {
    SocketChannel made;
    try {
      made = open();
      channel = made;
      if (appSocket == null) {
        configure(made, address);
      }
    } catch (IOException e) {
      throw proxy == null || (appSocket != null && !appSocket.isOpen()) ? e : new Shortage(e);
    }
    try {
      made.connect(new InetSocketAddress(address, port));
      return made;
    } catch (SocketException e) {
      // No packet has left yet, so it is this machine that forbids it.
      String text = String.valueOf(e.getMessage());
      boolean denied = text.startsWith("Permission denied") || text.contains("not permitted");
      throw proxy != null && denied ? new Shortage(e) : e;
    }
  }

  private SocketChannel open() throws IOException {
    if (appSocket instanceof SpareSockets && call.route.isFallback()) {
      return ((SpareSockets) appSocket).spare();
    }
    return appSocket != null ? appSocket.lend() : SocketChannel.open();
  }

  private void configure(SocketChannel own, InetAddress remote) throws IOException {
    own.configureBlocking(false);
    // The app's socket has applied Nagle already, and its keep-alives only reach the relay.
    own.setOption(StandardSocketOptions.TCP_NODELAY, true);
    own.setOption(StandardSocketOptions.SO_KEEPALIVE, true);
    // Windows does not let a network card's address reach a proxy on loopback.
    if (call.localAddress != null && !(Jdk.WINDOWS && remote.isLoopbackAddress())) {
      own.bind(new InetSocketAddress(call.localAddress, 0));
    }
  }

  private void succeeded(List<InetAddress> all) {
    if (reporter.isTraced()) {
      reporter.passed(Step.TCP, Hosts.authority(all.get(tried).getHostAddress(), port));
    }
    if (proxy != null && tried > 0) {
      List<InetAddress> reordered = new ArrayList<>(all);
      Collections.rotate(reordered, -tried);
      proxy.remember(reordered);
    }
  }
}
