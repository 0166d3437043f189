package proxyagent.pac;

import java.math.BigInteger;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.mozilla.javascript.ScriptRuntime;
import proxyagent.config.Hosts;

/** Address arithmetic for the helper functions. As in browsers, a malformed one matches nothing. */
final class Addresses {

  private Addresses() {}

  static @Nullable String firstIpv4(List<InetAddress> addresses) {
    return addresses.stream()
        .filter(Inet4Address.class::isInstance)
        .map(InetAddress::getHostAddress)
        .findFirst()
        .orElse(null);
  }

  static String join(List<InetAddress> addresses) {
    return addresses.stream()
        .map(address -> address.getHostAddress().replaceFirst("%.*", ""))
        .collect(Collectors.joining(";"));
  }

  static boolean inNet(@Nullable String address, String network, String mask) {
    return address != null
        && isIpv4(address)
        && isIpv4(network)
        && isIpv4(mask)
        && ((toInt(address) ^ toInt(network)) & toInt(mask)) == 0;
  }

  /** Whether any address of a list lies in a prefix such as {@code 2001:db8::/32}. */
  static boolean inPrefix(String addresses, String prefix) {
    String[] parts = prefix.trim().split("/", -1);
    byte[] network = bytes(parts[0]);
    if (parts.length != 2 || !parts[1].matches("[0-9]{1,3}")) {
      return false;
    }
    int hostBits = network.length * 8 - Integer.parseInt(parts[1]);
    return network.length > 0
        && hostBits >= 0
        && Arrays.stream(addresses.split(";"))
            .map(Addresses::bytes)
            .filter(address -> address.length == network.length)
            .anyMatch(
                a -> new BigInteger(1, a).xor(new BigInteger(1, network)).bitLength() <= hostBits);
  }

  /** As in browsers, a part that is missing or no number counts as 0. */
  static int toInt(String address) {
    String[] parts = address.split("\\.", 5);
    int value = 0;
    for (int i = 0; i < 4; i++) {
      value = value << 8 | (i < parts.length ? ScriptRuntime.toInt32(parts[i]) & 0xff : 0);
    }
    return value;
  }

  /** IPv6 first, then by value; null if an entry is not an address. */
  static @Nullable String sort(String list) {
    List<String> entries =
        Arrays.stream(list.split(";")).map(String::trim).collect(Collectors.toList());
    if (entries.stream().anyMatch(entry -> bytes(entry).length == 0)) {
      return null;
    }
    return entries.stream()
        .sorted(
            Comparator.comparing(Addresses::hasFourBytes)
                .thenComparing(
                    Addresses::bytes, Comparator.comparing(bytes -> new BigInteger(1, bytes))))
        .collect(Collectors.joining(";"));
  }

  /** Four decimal numbers up to 255. Browsers allow zeros in front. */
  static boolean isIpv4(String text) {
    return text.indexOf(':') < 0 && Hosts.parseAddress(text) != null;
  }

  private static boolean hasFourBytes(String text) {
    return bytes(text).length == 4;
  }

  private static byte[] bytes(String text) {
    byte[] address = Hosts.parseAddress(text.trim());
    return address != null ? address : new byte[0];
  }
}
