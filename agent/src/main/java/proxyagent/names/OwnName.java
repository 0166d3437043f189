package proxyagent.names;

import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.net.InetAddress;
import java.nio.charset.StandardCharsets;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import proxyagent.jvm.Bytes;

/** Knows this machine's name. {@code InetAddress.getLocalHost} would resolve it, and may hang. */
public final class OwnName implements Predicate<String> {
  private volatile @Nullable String own;

  /** Whether this is the machine's name, in full or up to its first dot. */
  @Override
  public boolean test(String name) {
    String full = own;
    if (full == null) {
      full = read();
      own = full;
    }
    return full.regionMatches(true, 0, name, 0, name.length())
        && (full.length() == name.length() || full.charAt(name.length()) == '.');
  }

  private static String read() {
    try (InputStream in = new FileInputStream("/proc/sys/kernel/hostname")) {
      return new String(Bytes.read(in, 256), StandardCharsets.UTF_8).trim();
    } catch (IOException | RuntimeException | Error notLinuxOrDenied) {
      return fromJdk();
    }
  }

  private static String fromJdk() {
    try {
      Field impl = InetAddress.class.getDeclaredField("impl");
      impl.setAccessible(true);
      Method name = impl.getType().getMethod("getLocalHostName");
      name.setAccessible(true);
      return (String) name.invoke(impl.get(null));
    } catch (ReflectiveOperationException | RuntimeException closedToTheCommandLineTool) {
      return System.getenv().getOrDefault("COMPUTERNAME", "localhost");
    }
  }
}
