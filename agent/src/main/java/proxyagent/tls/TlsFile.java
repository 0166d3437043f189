package proxyagent.tls;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.File;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.bouncycastle.util.io.pem.PemHeader;
import org.bouncycastle.util.io.pem.PemObject;
import org.jspecify.annotations.Nullable;
import proxyagent.config.ConfigException;
import proxyagent.config.UserFile;

/** A certificate or key file, cut into labelled blocks, whatever its name and encoding. */
final class TlsFile {
  /** Some twenty times the bundle of a Linux distribution. */
  static final int MAX_BYTES = 4 * 1024 * 1024;

  private static final Pattern BEGIN = Pattern.compile("-{4,5} ?BEGIN ([A-Z0-9#. ]+?) ?-{4,5}");
  private static final Pattern HEADER =
      Pattern.compile("(Proc-Type|DEK-Info): *([A-Za-z0-9-]+,[A-Za-z0-9]+)");

  private final String path;
  private final String option;
  private final byte[] bytes;
  private final List<PemObject> blocks = new ArrayList<>();
  private final List<String> damage = new ArrayList<>();

  TlsFile(String path, String option) throws ConfigException {
    this(path, option, read(path, option));
  }

  TlsFile(String path, String option, byte[] bytes) {
    this.path = path;
    this.option = option;
    this.bytes = bytes;
    PemObject binary = Der.identify(bytes);
    if (binary != null) {
      blocks.add(binary);
    } else {
      readText(UserFile.decode(bytes));
    }
  }

  private static byte[] read(String path, String option) throws ConfigException {
    File file = new File(path);
    if (file.exists() && !file.isFile() && !file.isDirectory()) {
      throw new ConfigException(
          option + ": " + path + " is a pipe or device; expected a file that can be read again");
    }
    return UserFile.read(path, option, MAX_BYTES);
  }

  /** The readable blocks; a binary file is one block, with the label that PEM would give it. */
  List<PemObject> blocks() {
    return blocks;
  }

  /** One phrase for each block that could not be read. */
  List<String> damage() {
    return damage;
  }

  /** An error that names the option and the file, then goes on with {@code predicate}. */
  ConfigException error(String predicate) {
    return new ConfigException(option + ": " + path + " " + predicate);
  }

  /** The error for a file that lacks what its option is for. */
  ConfigException unexpected(String expected) {
    String found = damage.isEmpty() ? Contents.describe(blocks, bytes) : damage.get(0);
    return error("holds " + found + "; expected " + expected);
  }

  private void readText(String text) {
    Matcher begin = BEGIN.matcher(text);
    boolean more = begin.find();
    if (!more) {
      PemObject bare = bareBase64(text);
      if (bare != null) {
        blocks.add(bare);
      }
    }
    for (int number = 1; more; number++) {
      String label = begin.group(1);
      int from = begin.end();
      more = begin.find();
      String body = text.substring(from, more ? begin.start() : text.length());
      int end = body.indexOf("END " + label);
      PemObject block = end < 0 ? null : parse(label, body.substring(0, end));
      if (block != null) {
        blocks.add(block);
      } else {
        String fault = end < 0 ? "has no END line" : "is damaged";
        damage.add("a " + label + " block (number " + number + ") that " + fault);
      }
    }
  }

  /** Lenient about layout: pasting indents a block, joins its lines or escapes their ends. */
  private static @Nullable PemObject parse(String label, String body) {
    String spaced = body.replace("\\r", " ").replace("\\n", " ");
    List<PemHeader> headers = new ArrayList<>();
    int content = 0;
    for (Matcher header = HEADER.matcher(spaced); header.find(); content = header.end()) {
      headers.add(new PemHeader(header.group(1), header.group(2)));
    }
    StringBuilder base64 = new StringBuilder();
    for (int i = content; i < spaced.length(); i++) {
      char c = spaced.charAt(i);
      if (c > ' ' && c != '-' && c != '>' && !Character.isSpaceChar(c)) {
        base64.append(c);
      }
    }
    try {
      // Not the library's PemReader, which needs the module java.logging.
      byte[] bytes = Base64.getDecoder().decode(base64.toString());
      boolean opaque = content > 0 || label.endsWith("PARAMETERS") || label.contains("SSH");
      return opaque || Der.sequenceLength(bytes) > 0 ? new PemObject(label, headers, bytes) : null;
    } catch (RuntimeException e) {
      return null;
    }
  }

  /** Base64 with no BEGIN line, as certificates are copied out of XML and CI variables. */
  private static @Nullable PemObject bareBase64(String text) {
    try {
      return Der.identify(
          Base64.getDecoder().decode(text.replaceAll("\\s", "").getBytes(US_ASCII)));
    } catch (IllegalArgumentException e) {
      return null;
    }
  }
}
