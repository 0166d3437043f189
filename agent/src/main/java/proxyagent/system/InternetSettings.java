package proxyagent.system;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import proxyagent.config.SystemProxy;
import proxyagent.config.SystemProxy.Part;
import proxyagent.jvm.Immutable;

/**
 * Windows's Internet Settings. It keeps them twice: as single values, which scripts and policies
 * write and which therefore win, and as one record, which alone has "detect automatically".
 */
final class InternetSettings {
  static final String KEY = "Software\\Microsoft\\Windows\\CurrentVersion\\Internet Settings";
  static final String POLICY =
      "Software\\Policies\\Microsoft\\Windows\\CurrentVersion\\Internet Settings";

  private static final String RECORD = "DefaultConnectionSettings";

  // The record's flags: WinINet's PROXY_TYPE_ constants.
  private static final int USES_PROXY = 2;
  private static final int USES_SCRIPT = 4;
  private static final int DETECTS = 8;

  /** Read access to the registry. */
  interface Values {
    /** A String, an Integer or a byte[], or null if there is no such value. */
    @Nullable Object get(boolean ofMachine, String key, String name) throws IOException;
  }

  private final Values registry;
  private final SystemProxy into = new SystemProxy("Windows", false);
  private boolean ofMachine;
  private int flags;

  /** The record's proxy, bypass list and script. */
  private final String[] recorded = {"", "", ""};

  private InternetSettings(Values registry) {
    this.registry = registry;
  }

  static SystemProxy read(Values registry) throws IOException {
    InternetSettings settings = new InternetSettings(registry);
    settings.interpret();
    return settings.into;
  }

  private void interpret() throws IOException {
    ofMachine =
        !isOn("ProxySettingsPerUser", registry.get(true, POLICY, "ProxySettingsPerUser"), true);
    readRecord(registry.get(ofMachine, KEY + "\\Connections", RECORD));
    Object detect = value("AutoDetect");
    if (isOn("AutoDetect", detect, (flags & DETECTS) != 0)) {
      into.set(Part.DETECT, label(detect == null ? RECORD : "AutoDetect"), "true");
    }
    into.set(
        Part.SCRIPT,
        label("AutoConfigURL"),
        text("AutoConfigURL", (flags & USES_SCRIPT) != 0 ? recorded[2] : ""));
    if (isOn("ProxyEnable", value("ProxyEnable"), (flags & USES_PROXY) != 0)) {
      proxies(text("ProxyServer", recorded[0]));
      // That entry asks for loopback to be proxied, which is for proxy-local to say.
      into.set(
          Part.BYPASS,
          label("ProxyOverride"),
          text("ProxyOverride", recorded[1]).replace("<-loopback>", ""));
    }
  }

  /** A version, a counter, the flags, and three strings, each after its length. */
  private void readRecord(@Nullable Object value) {
    if (value == null) {
      return;
    }
    ByteBuffer record =
        ByteBuffer.wrap(value instanceof byte[] ? (byte[]) value : new byte[0])
            .order(ByteOrder.LITTLE_ENDIAN);
    if (record.remaining() < 12) {
      into.cannotRead(label(RECORD), "it is too short, or not binary");
      return;
    }
    record.position(8);
    flags = record.getInt();
    for (int i = 0; i < recorded.length && record.remaining() >= 4; i++) {
      int length = record.getInt();
      if (length < 0 || length > record.remaining()) {
        into.cannotRead(label(RECORD), "it is cut short");
        return;
      }
      recorded[i] = new String(record.array(), record.position(), length, UTF_8);
      record.position(record.position() + length);
    }
  }

  /** "host:port" for every scheme, or entries such as "https=host:port", which win over that. */
  private void proxies(String list) {
    Map<String, String> byScheme = new HashMap<>();
    for (String entry : list.replaceAll("\\s*=\\s*", "=").split("[;\\s]", -1)) {
      int equals = entry.indexOf('=');
      boolean named = equals > 0 && entry.lastIndexOf(':', equals) < 0;
      String proxy = named ? entry.substring(equals + 1) : entry;
      if (!proxy.isEmpty()) {
        byScheme.putIfAbsent(
            named ? entry.substring(0, equals).toUpperCase(Locale.ROOT) : "", proxy);
      }
    }
    boolean any = false;
    for (Part part : Immutable.list(Part.HTTP, Part.HTTPS, Part.FTP, Part.SOCKS)) {
      String proxy =
          byScheme.getOrDefault(
              part.name(), part == Part.SOCKS ? "" : byScheme.getOrDefault("", ""));
      into.setProxy(part, label("ProxyServer"), proxy, "", "");
      any |= !proxy.isEmpty();
    }
    if (!any) {
      into.cannotRead(label("ProxyServer"), "it is switched on, but names no proxy");
    }
  }

  private @Nullable Object value(String name) throws IOException {
    return registry.get(ofMachine, KEY, name);
  }

  private String text(String name, String otherwise) throws IOException {
    Object value = value(name);
    if (value != null && !(value instanceof String)) {
      into.cannotRead(label(name), "it is not a string");
    }
    return value instanceof String ? (String) value : otherwise;
  }

  /** Scripts write such a switch as a string or as bytes too. */
  private boolean isOn(String name, @Nullable Object value, boolean otherwise) {
    if (value instanceof byte[] && ((byte[]) value).length > 0) {
      return ((byte[]) value)[0] != 0;
    } else if (value instanceof Integer || "0".equals(value) || "1".equals(value)) {
      return !String.valueOf(value).equals("0");
    } else if (value != null) {
      into.cannotRead(label(name), "it is not a number");
    }
    return otherwise;
  }

  private String label(String name) {
    return name + " in the " + (ofMachine ? "machine's " : "") + "Internet Settings";
  }
}
