package proxyagent.rules;

import java.net.InetAddress;

/** Tells public addresses from private and reserved ones. */
public final class Networks {
  private Networks() {}

  /** Whether it is another machine's, but not on the internet. */
  public static boolean isPrivate(InetAddress address) {
    return !isPublic(address.getAddress()) && !address.isLoopbackAddress();
  }

  /** False for private, shared (RFC 6598), unique local, link-local and reserved addresses. */
  public static boolean isPublic(byte[] address) {
    int first = address[0] & 0xFF;
    int second = address[1] & 0xFF;
    if (address.length == 16) {
      // Global unicast is 2000::/3.
      return first >> 5 == 1;
    }
    return !(first == 0
        || first == 10
        || first == 127
        || first >= 224
        || (first == 100 && second >> 6 == 1)
        || (first == 169 && second == 254)
        || (first == 172 && second >> 4 == 1)
        || (first == 192 && second == 168));
  }
}
