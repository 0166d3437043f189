package proxyagent.pac;

import java.net.InetAddress;
import java.net.NetworkInterface;
import java.net.SocketException;
import java.net.UnknownHostException;
import java.time.Clock;
import java.util.Comparator;
import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * All that a script can learn about the machine.
 *
 * @param resolver gives no addresses for a name that does not resolve
 */
record Surroundings(Function<String, List<InetAddress>> resolver, Supplier<Clock> clock) {
  /** The real resolver, since {@link PacThreads} marks its threads as the agent's own. */
  @SuppressWarnings("try")
  static List<InetAddress> systemLookup(String name) {
    try (ContextLoader apps = new ContextLoader(ClassLoader.getSystemClassLoader())) {
      return List.of(InetAddress.getAllByName(name));
    } catch (UnknownHostException e) {
      return List.of();
    }
  }

  /** This machine's addresses, in the system's order but with container and VM bridges last. */
  static List<InetAddress> ownAddresses() {
    try {
      return NetworkInterface.networkInterfaces()
          .filter(Surroundings::isUp)
          .sorted(
              Comparator.comparing(Surroundings::isBridge)
                  .thenComparingInt(NetworkInterface::getIndex))
          .flatMap(NetworkInterface::inetAddresses)
          .filter(address -> !address.isLoopbackAddress() && !address.isLinkLocalAddress())
          .toList();
    } catch (SocketException noInterfaces) {
      return List.of();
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
