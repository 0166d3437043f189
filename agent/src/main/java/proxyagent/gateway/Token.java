package proxyagent.gateway;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.File;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.file.Files;
import java.security.MessageDigest;
import java.security.SecureRandom;
import java.util.Base64;
import java.util.List;
import proxyagent.config.ConfigException;
import proxyagent.http.Request;
import proxyagent.jvm.AtomicFile;

/** What a client gives the gateway as its Basic password. */
public final class Token {
  private static final String BASIC = "Basic ";

  final String text;

  private Token(String text) {
    this.text = text;
  }

  static Token random() {
    return new Token(String.format("%032x", new BigInteger(128, new SecureRandom())));
  }

  /** The token in this file. If there is no file, one is made. */
  public static Token keptIn(File file) throws IOException, ConfigException {
    if (!file.exists()) {
      AtomicFile.write(file.toPath(), (random().text + "\n").getBytes(ISO_8859_1), false);
    }
    String text = new String(Files.readAllBytes(file.toPath()), ISO_8859_1).trim();
    if (!text.matches("[-\\w]{16,256}")) {
      throw new ConfigException(
          file + " holds no token of 16 or more letters and digits; delete it, to get a new one");
    }
    return new Token(text);
  }

  boolean isIn(Request request) {
    String login = loginOf(request);
    byte[] password = login.substring(login.indexOf(':') + 1).getBytes(ISO_8859_1);
    return MessageDigest.isEqual(text.getBytes(ISO_8859_1), password);
  }

  /** The request's {@code user:password} for the proxy, or nothing. */
  static String loginOf(Request request) {
    List<String> values = request.proxyLogins();
    if (values.size() != 1 || !values.get(0).regionMatches(true, 0, BASIC, 0, BASIC.length())) {
      return "";
    }
    try {
      String encoded = values.get(0).substring(BASIC.length()).trim();
      return new String(Base64.getDecoder().decode(encoded), ISO_8859_1);
    } catch (IllegalArgumentException notBase64) {
      return "";
    }
  }
}
