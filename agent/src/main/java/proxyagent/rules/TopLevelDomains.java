package proxyagent.rules;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import org.jspecify.annotations.Nullable;
import proxyagent.jvm.Bytes;

/** Tells the names that could be on the internet from those of one machine, site or cluster. */
final class TopLevelDomains {
  private static volatile @Nullable String list;

  private TopLevelDomains() {}

  /** For a valid name in its canonical form. No host under .arpa is public (RFC 8375). */
  static boolean cover(String name) {
    int dot = name.lastIndexOf('.');
    String last = name.substring(dot + 1);
    if (dot < 0 || last.equals("arpa")) {
      return false;
    }
    return last.equals("test") || last.equals("example") || list().contains(' ' + last + ' ');
  }

  private static String list() {
    String known = list;
    if (known == null) {
      try (InputStream in = TopLevelDomains.class.getResourceAsStream("top-level-domains.txt")) {
        String text = new String(Bytes.read(in, Integer.MAX_VALUE), US_ASCII).replace('\r', ' ');
        known = text.substring(text.indexOf('\n', text.lastIndexOf('#'))).replace('\n', ' ');
        list = known;
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
    return known;
  }
}
