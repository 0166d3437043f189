package proxyagent.tls;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.Base64;
import org.jspecify.annotations.Nullable;
import proxyagent.config.ConfigException;
import proxyagent.config.Option;
import proxyagent.config.Settings;
import proxyagent.jvm.Bytes;
import proxyagent.log.Log;

/**
 * Checks the certificate options at start, without touching the JDK's TLS or security providers. An
 * ordinary PEM bundle passes on a look at its first certificate, so its size costs nothing.
 */
public final class TlsFiles {
  private static final int GLANCE_BYTES = 16 * 1024;
  private static final int GLANCE_FILES = 8;
  private static final String BEGIN = "-----BEGIN CERTIFICATE-----";

  private TlsFiles() {}

  /** Throws for a wrong file. One that only a standard variable names gives a warning instead. */
  public static void check(Settings settings) throws ConfigException {
    checkRoots(settings.get(Option.PROXY_CACERT), "proxy-cacert");
    try {
      checkRoots(settings.get(Option.CACERT), cacertName(settings));
    } catch (ConfigException e) {
      if (settings.standardVariable(Option.CACERT) == null) {
        throw e;
      }
      warnUnusable(e);
    }
    String certificate = settings.get(Option.PROXY_CERT);
    if (certificate != null) {
      ClientIdentity.read(
          certificate, settings.get(Option.PROXY_KEY), settings.get(Option.PROXY_PASS));
    }
  }

  /** What the user called {@code cacert}. */
  static String cacertName(Settings settings) {
    String variable = settings.standardVariable(Option.CACERT);
    return variable == null ? "cacert" : variable;
  }

  static void warnUnusable(ConfigException e) {
    String line = String.valueOf(e.getMessage());
    Log.warnOnce(line, "{} (going on without it)", line);
  }

  private static void checkRoots(@Nullable String path, String option) throws ConfigException {
    if (path == null) {
      return;
    }
    File place = new File(path);
    String[] names = place.list();
    if (names == null) {
      if (startsWithCertificate(place)) {
        return;
      }
    } else if (names.length <= Certificates.MAX_FILES) {
      for (int i = 0; i < names.length && i < GLANCE_FILES; i++) {
        if (startsWithCertificate(new File(place, names[i]))) {
          return;
        }
      }
    }
    Certificates.readRoots(path, option);
  }

  /** False only sends the file to the full reader, which knows the other forms and the faults. */
  private static boolean startsWithCertificate(File file) {
    if (!file.isFile() || file.length() > TlsFile.MAX_BYTES) {
      return false;
    }
    try (InputStream in = new FileInputStream(file)) {
      String text = new String(Bytes.read(in, GLANCE_BYTES), ISO_8859_1);
      int from = text.indexOf(BEGIN);
      int to = text.indexOf("-----END CERTIFICATE-----", from);
      if (from < 0 || to < 0) {
        return false;
      }
      byte[] der = Base64.getMimeDecoder().decode(text.substring(from + BEGIN.length(), to));
      // A sequence whose two-byte length covers the rest, and which starts with another sequence.
      return der.length > 4
          && der[0] == 0x30
          && der[1] == (byte) 0x82
          && ((der[2] & 0xff) << 8 | (der[3] & 0xff)) == der.length - 4
          && der[4] == 0x30;
    } catch (IOException | IllegalArgumentException | IndexOutOfBoundsException e) {
      // Java 8's decoder throws the last for a byte beyond ASCII after the padding.
      return false;
    }
  }
}
