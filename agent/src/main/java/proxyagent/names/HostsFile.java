package proxyagent.names;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.Locale;
import proxyagent.config.Hosts;
import proxyagent.jvm.Bytes;

/** Tells the names that the machine knows without asking the network. */
public final class HostsFile {
  private static final int MAX_BYTES = 1 << 20;

  private HostsFile() {}

  /** Whether the hosts file has the name. Also true if unsure, as for a very large file. */
  public static boolean mayList(String name) {
    if (System.getProperty("jdk.net.hosts.file") != null) {
      return true;
    }
    String windows = File.separatorChar == '\\' ? System.getenv("SystemRoot") : null;
    try (InputStream in =
        new FileInputStream(
            windows == null ? "/etc/hosts" : windows + "/System32/drivers/etc/hosts")) {
      byte[] bytes = Bytes.read(in, MAX_BYTES);
      return bytes.length == MAX_BYTES || lists(new String(bytes, ISO_8859_1), name);
    } catch (IOException none) {
      return false;
    } catch (RuntimeException | Error denied) {
      return true;
    }
  }

  static boolean lists(String text, String name) {
    String all = " " + text.toLowerCase(Locale.ROOT) + " ";
    String word = Hosts.canonical(name);
    for (int at = all.indexOf(word, 1); at > 0 && !word.isEmpty(); at = all.indexOf(word, at + 1)) {
      char next = all.charAt(at + word.length());
      boolean ends =
          next <= ' ' || next == '#' || (next == '.' && all.charAt(at + word.length() + 1) <= ' ');
      if (all.charAt(at - 1) <= ' ' && ends) {
        return true;
      }
    }
    return false;
  }
}
