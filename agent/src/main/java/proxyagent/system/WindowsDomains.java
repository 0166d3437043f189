package proxyagent.system;

import com.sun.jna.Function;
import com.sun.jna.Memory;
import com.sun.jna.Native;
import com.sun.jna.Pointer;
import java.io.IOException;
import java.util.Objects;

/** Windows's DNS suffixes. {@link Jna#load} comes first. */
final class WindowsDomains {
  private static final String POLICY = "SOFTWARE\\Policies\\Microsoft\\Windows NT\\DNSClient";
  private static final String TCP_IP = "SYSTEM\\CurrentControlSet\\Services\\Tcpip\\Parameters";

  /** GAA_FLAG_SKIP_ of each kind of address. */
  private static final int NO_ADDRESSES = 0xF;

  private static final int BUFFER_OVERFLOW = 111;
  private static final int NO_DATA = 232;
  private static final int UP = 1;

  // Offsets in IP_ADAPTER_ADDRESSES.
  private static final long NEXT = 8;
  private static final long DNS_SUFFIX = NEXT + 6L * Native.POINTER_SIZE;
  private static final long STATUS = NEXT + 9L * Native.POINTER_SIZE + 24;

  private WindowsDomains() {}

  /** The search list if there is one; else the primary suffix, and those of the connections. */
  static String read() throws IOException {
    Registry registry = new Registry();
    for (String key : new String[] {POLICY, TCP_IP}) {
      String list = Objects.toString(registry.get(true, key, "SearchList"), "");
      if (!list.isEmpty()) {
        return list;
      }
    }
    return Objects.toString(registry.get(true, TCP_IP, "Domain"), "") + ofConnections();
  }

  /** The registry would also name networks that were left long ago. */
  private static String ofConnections() throws IOException {
    Function adapters =
        Function.getFunction("iphlpapi", "GetAdaptersAddresses", Function.ALT_CONVENTION);
    int[] size = {16 * 1024};
    while (true) {
      try (Memory list = new Memory(size[0])) {
        int error = adapters.invokeInt(new Object[] {0, NO_ADDRESSES, null, list, size});
        if (error == 0) {
          return suffixes(list);
        } else if (error == NO_DATA) {
          return "";
        } else if (error != BUFFER_OVERFLOW || size[0] <= list.size()) {
          throw new IOException("Windows gives error " + error + " for its network adapters");
        }
      }
    }
  }

  private static String suffixes(Pointer first) {
    StringBuilder suffixes = new StringBuilder();
    for (Pointer adapter = first; adapter != null; adapter = adapter.getPointer(NEXT)) {
      Pointer suffix = adapter.getPointer(DNS_SUFFIX);
      if (suffix != null && adapter.getInt(STATUS) == UP) {
        suffixes.append(' ').append(suffix.getWideString(0));
      }
    }
    return suffixes.toString();
  }
}
