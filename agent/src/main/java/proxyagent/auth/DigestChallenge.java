package proxyagent.auth;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Credentials;
import proxyagent.jvm.Bytes;
import proxyagent.jvm.Immutable;

/**
 * A Digest challenge that we can answer, and the arithmetic of the answer (RFC 7616 §3.4). Strings
 * here hold one byte in each char, as header values do.
 */
final class DigestChallenge {
  /** Weakest first, as the RFC names them and as the JDK does. */
  private static final List<String> ALGORITHMS = Immutable.list("MD5", "SHA-256", "SHA-512-256");

  private static final List<String> JDK_NAMES = Immutable.list("MD5", "SHA-256", "SHA-512/256");
  private static final String SESSION = "-SESS";

  private final Challenge challenge;
  private final int strength;
  private final boolean session;

  private DigestChallenge(Challenge challenge) {
    this.challenge = challenge;
    String name = challenge.parameters.getOrDefault("algorithm", "MD5").toUpperCase(Locale.ROOT);
    session = name.endsWith(SESSION);
    strength =
        ALGORITHMS.indexOf(session ? name.substring(0, name.length() - SESSION.length()) : name);
  }

  static DigestChallenge strongest(List<Challenge> challenges) throws LoginFailure {
    return challenges.stream()
        .map(DigestChallenge::new)
        .filter(DigestChallenge::usable)
        .max(Comparator.comparingInt(usable -> usable.strength))
        .orElseThrow(
            () ->
                new LoginFailure(
                    "Digest needs a challenge with a nonce, qop=auth, and MD5, SHA-256 or"
                        + " SHA-512-256"));
  }

  private boolean usable() {
    String qop = challenge.get("qop");
    // With no qop this is RFC 2069, which has no client nonce for a session key.
    boolean protection =
        qop == null
            ? !session
            : Arrays.stream(qop.split(",")).anyMatch(q -> q.trim().equalsIgnoreCase("auth"));
    return strength >= 0 && protection && !nonce().isEmpty();
  }

  String nonce() {
    return challenge.parameters.getOrDefault("nonce", "");
  }

  boolean stale() {
    return challenge.has("stale", "true");
  }

  String authorization(Credentials given, String method, String uri, int count, String clientNonce)
      throws LoginFailure {
    Credentials credentials = utf8() ? BasicHandshake.composed(given) : given;
    String user = bytesOf(credentials.user());
    String realm = challenge.parameters.getOrDefault("realm", "");
    String key = hash(user, realm, bytesOf(credentials.password()));
    if (session) {
      key = hash(key, nonce(), clientNonce);
    }
    StringBuilder header = new StringBuilder("Digest ").append(userParameter(user, realm));
    append(header, "realm", realm);
    append(header, "uri", uri);
    if (challenge.get("algorithm") != null) {
      header.append(", algorithm=").append(challenge.get("algorithm"));
    }
    append(header, "nonce", nonce());
    if (challenge.get("qop") == null) {
      append(header, "response", hash(key, nonce(), hash(method, uri)));
    } else {
      String nc = Bytes.hex(ByteBuffer.allocate(4).putInt(count).array());
      header.append(", nc=").append(nc);
      append(header, "cnonce", clientNonce);
      header.append(", qop=auth");
      append(header, "response", hash(key, nonce(), nc, clientNonce, "auth", hash(method, uri)));
    }
    append(header, "opaque", challenge.get("opaque"));
    return header.append(challenge.has("userhash", "true") ? ", userhash=true" : "").toString();
  }

  private String userParameter(String user, String realm) throws LoginFailure {
    if (challenge.has("userhash", "true")) {
      return "username=" + quote(hash(user, realm));
    }
    // Proxies older than the RFC know no username*, but take UTF-8 between the quotes.
    if (user.chars().noneMatch(c -> c < ' ' || c == 0x7f || (c > 0x7f && utf8()))) {
      return "username=" + quote(user);
    }
    StringBuilder encoded = new StringBuilder("username*=UTF-8''");
    for (byte b : user.getBytes(ISO_8859_1)) {
      if (b > 0 && Character.isLetterOrDigit(b)) {
        encoded.append((char) b);
      } else {
        encoded.append('%').append(Bytes.hex(b).toUpperCase(Locale.ROOT));
      }
    }
    return encoded.toString();
  }

  private boolean utf8() {
    return challenge.has("charset", "UTF-8");
  }

  private String hash(String... parts) throws LoginFailure {
    try {
      MessageDigest digest = MessageDigest.getInstance(JDK_NAMES.get(strength));
      return Bytes.hex(digest.digest(String.join(":", parts).getBytes(ISO_8859_1)));
    } catch (NoSuchAlgorithmException e) {
      throw new LoginFailure(
          "Digest needs " + JDK_NAMES.get(strength) + ", which this JVM lacks", e);
    }
  }

  private static String bytesOf(String text) {
    return new String(text.getBytes(UTF_8), ISO_8859_1);
  }

  private static void append(StringBuilder header, String name, @Nullable String value) {
    if (value != null) {
      header.append(", ").append(name).append('=').append(quote(value));
    }
  }

  private static String quote(String value) {
    return '"' + value.replace("\\", "\\\\").replace("\"", "\\\"") + '"';
  }
}
