package proxyagent.pac;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.net.ProtocolFamily;
import java.net.SocketException;
import java.net.StandardProtocolFamily;
import java.net.UnknownHostException;
import java.nio.channels.DatagramChannel;
import java.time.Clock;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import proxyagent.jvm.Immutable;
import proxyagent.jvm.Shortage;

/** All that a script can learn about the machine. */
final class PacEnvironment {
  /** Addresses that no host has (RFC 7600, RFC 9637), so only a default route leads there. */
  private static final String BEYOND_IPV4 = "192.0.0.8";

  private static final String BEYOND_IPV6 = "3fff:fff::1";
  private static final int DISCARD_PORT = 9;

  /** Gives no addresses for a name that does not resolve. */
  final Function<String, List<InetAddress>> resolver;

  final Supplier<Clock> clock;

  PacEnvironment(Function<String, List<InetAddress>> resolver, Supplier<Clock> clock) {

    this.resolver = resolver;
    this.clock = clock;
  }

  /** The real resolver, since {@link PacThreads} marks its threads as the agent's own. */
  @SuppressWarnings("try")
  static List<InetAddress> systemLookup(String name) {
    try (ContextLoader apps = new ContextLoader(ClassLoader.getSystemClassLoader())) {
      checkDescriptors();
      return Immutable.list(InetAddress.getAllByName(name));
    } catch (UnknownHostException e) {
      checkDescriptors();
      return Immutable.list();
    }
  }

  /** Aborts the run: if a lack of descriptors looked like an unknown name, it might say DIRECT. */
  private static void checkDescriptors() {
    try {
      Shortage.checkDescriptors();
    } catch (Shortage e) {
      throw new UncheckedIOException(e);
    }
  }

  /** The source address of the default route, or else the best of the others. */
  static String ownIpv4() {
    List<InetAddress> routed = sourceFor(BEYOND_IPV4).collect(Collectors.toList());
    return Objects.toString(
        Addresses.firstIpv4(routed.isEmpty() ? interfaceAddresses() : routed), "127.0.0.1");
  }

  /** This machine's addresses, those of the default routes first. */
  static List<InetAddress> ownAddresses() {
    Stream<InetAddress> routed = Stream.concat(sourceFor(BEYOND_IPV4), sourceFor(BEYOND_IPV6));
    return Stream.concat(routed, interfaceAddresses().stream())
        .distinct()
        .collect(Collectors.toList());
  }

  /** Connecting a UDP socket makes the system choose a route, and sends nothing. */
  private static Stream<InetAddress> sourceFor(String address) {
    ProtocolFamily family =
        address.contains(":") ? StandardProtocolFamily.INET6 : StandardProtocolFamily.INET;
    try (DatagramChannel channel = DatagramChannel.open(family)) {
      channel.connect(new InetSocketAddress(InetAddress.getByName(address), DISCARD_PORT));
      return Stream.of(((InetSocketAddress) channel.getLocalAddress()).getAddress())
          .filter(source -> !source.isAnyLocalAddress() && !source.isLoopbackAddress());
    } catch (IOException | UnsupportedOperationException noRoute) {
      checkDescriptors();
      return Stream.empty();
    }
  }

  /** In the system's order, but with container and VM bridges last. */
  private static List<InetAddress> interfaceAddresses() {
    try {
      return Collections.list(NetworkInterface.getNetworkInterfaces()).stream()
          .filter(PacEnvironment::isUp)
          .sorted(
              Comparator.comparing(PacEnvironment::isBridge)
                  .thenComparingInt(NetworkInterface::getIndex))
          .flatMap(device -> Collections.list(device.getInetAddresses()).stream())
          .filter(address -> !address.isLoopbackAddress() && !address.isLinkLocalAddress())
          .collect(Collectors.toList());
    } catch (SocketException noInterfaces) {
      checkDescriptors();
      return Immutable.list();
    }
  }

  private static boolean isUp(NetworkInterface device) {
    try {
      return device.isUp();
    } catch (SocketException gone) {
      return false;
    }
  }

  private static boolean isBridge(NetworkInterface device) {
    return device.getName().matches("(docker|br-|veth|virbr|vmnet|vboxnet|cni|podman).*");
  }
}
