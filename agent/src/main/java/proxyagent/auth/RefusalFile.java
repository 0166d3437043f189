package proxyagent.auth;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.File;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Credentials;
import proxyagent.config.StateFolder;
import proxyagent.jvm.Bytes;
import proxyagent.log.Log;

/**
 * A password's refusals, for the user's other JVMs: a line for each, with a {@link Refusal}'s
 * fields. Lines are only appended, so writers need no lock, and one that cannot be read is skipped.
 */
final class RefusalFile {
  /**
   * The file is named by the login modulo this prime. That tells a corrected password from the
   * refused one, but one in 4,093 of all passwords has the same name, so it confirms no guess.
   */
  private static final int NAMES = 4093;

  private static final int MAX_BYTES = 8192;
  private static final long NANOS_PER_MILLI = 1_000_000;

  private final StateFolder folder;
  private final String name;

  RefusalFile(StateFolder folder, @Nullable Credentials credentials) {
    String login = credentials == null ? "" : credentials.user() + ':' + credentials.password();
    int residue = 0;
    for (int i = 0; i < login.length(); i++) {
      residue = (residue * 257 + login.charAt(i)) % NAMES;
    }
    this.folder = folder;
    this.name = "refused-" + residue;
  }

  /** Oldest first. */
  List<Refusal> read(long now) {
    List<Refusal> refusals = new ArrayList<>();
    try {
      File file = folder.existing(name);
      if (file != null) {
        try (InputStream in = new FileInputStream(file)) {
          String text = new String(Bytes.read(in, MAX_BYTES), US_ASCII);
          for (String line : text.split("\n", -1)) {
            parse(line, now, refusals);
          }
        }
      }
    } catch (IOException | SecurityException e) {
      Log.debug("cannot read the count of refused logins: {}", e.toString());
    }
    Refusal.dropIfStale(refusals, now);
    return refusals;
  }

  private static void parse(String line, long now, List<Refusal> into) {
    if (line.matches("[0-9]{13}( [0-9a-f]{1,8}){2,10}")) {
      String[] words = line.split(" ", -1);
      long age = System.currentTimeMillis() - Long.parseLong(words[0]);
      // One from the future would pause the password for good, once the clock was set back.
      if (age >= 0) {
        List<Integer> hashes = new ArrayList<>();
        for (int i = 1; i < words.length; i++) {
          hashes.add(Integer.parseUnsignedInt(words[i], 16));
        }
        into.add(
            new Refusal(now - age * NANOS_PER_MILLI, hashes.remove(0), hashes.remove(0), hashes));
      }
    }
  }

  void add(Refusal refusal) {
    StringBuilder words = new StringBuilder("\n").append(System.currentTimeMillis());
    words.append(String.format(" %x %x", refusal.proxy, refusal.site));
    refusal.passed.forEach(site -> words.append(String.format(" %x", site)));
    String line = words + "\n";
    try {
      File file = folder.writable(name);
      // A file that is still empty may be another JVM's, which is about to write.
      boolean startOver =
          file.length() > MAX_BYTES - line.length()
              || (file.length() > 0 && read(refusal.time).isEmpty());
      try (OutputStream out = new FileOutputStream(file, !startOver)) {
        out.write(line.getBytes(US_ASCII));
      }
    } catch (IOException | SecurityException | UnsupportedOperationException e) {
      Log.debug("refused logins are counted for this JVM alone: {}", e.toString());
    }
  }

  void delete() {
    try {
      File file = folder.existing(name);
      if (file != null && !file.delete()) {
        Log.debug("cannot delete {}", file);
      }
    } catch (SecurityException e) {
      Log.debug("cannot delete the count of refused logins: {}", e.toString());
    }
  }
}
