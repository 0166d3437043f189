package proxyagent.pac;

import java.net.InetAddress;
import java.net.NetworkInterface;
import java.net.SocketException;
import java.net.UnknownHostException;
import java.time.Clock;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import proxyagent.jvm.Immutable;

/** All that a script can learn about the machine. */
final class Surroundings {

  /** Gives no addresses for a name that does not resolve. */
  final Function<String, List<InetAddress>> resolver;

  final Supplier<Clock> clock;

  Surroundings(Function<String, List<InetAddress>> resolver, Supplier<Clock> clock) {

    this.resolver = resolver;
    this.clock = clock;
  }

  /** The real resolver, since {@link PacThreads} marks its threads as the agent's own. */
  @SuppressWarnings("try")
  static List<InetAddress> systemLookup(String name) {
    try (ContextLoader apps = new ContextLoader(ClassLoader.getSystemClassLoader())) {
      return Immutable.list(InetAddress.getAllByName(name));
    } catch (UnknownHostException e) {
      return Immutable.list();
    }
  }

  /** This machine's addresses, in the system's order but with container and VM bridges last. */
  static List<InetAddress> ownAddresses() {
    try {
      return Collections.list(NetworkInterface.getNetworkInterfaces()).stream()
          .filter(Surroundings::isUp)
          .sorted(
              Comparator.comparing(Surroundings::isBridge)
                  .thenComparingInt(NetworkInterface::getIndex))
          .flatMap(device -> Collections.list(device.getInetAddresses()).stream())
          .filter(address -> !address.isLoopbackAddress() && !address.isLinkLocalAddress())
          .collect(Collectors.toList());
    } catch (SocketException noInterfaces) {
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
