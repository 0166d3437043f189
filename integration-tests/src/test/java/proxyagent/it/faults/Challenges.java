package proxyagent.it.faults;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Base64;
import java.util.HexFormat;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import proxyagent.it.harness.Message;

/** A scripted proxy's side of a login. */
final class Challenges {
  static final String STATUS = "HTTP/1.1 407 Proxy Authentication Required\r\n";
  static final String NO_BODY = "Content-Length: 0\r\n\r\n";
  static final String DIGEST = digest("first");
  static final String NTLM = "Proxy-Authenticate: NTLM\r\n";

  private Challenges() {}

  static String digest(String nonce) {
    return "Proxy-Authenticate: Digest realm=\"test\", qop=\"auth\", nonce=\"" + nonce + "\"\r\n";
  }

  static String staleDigest(String nonce) {
    return digest(nonce).replace("\r\n", ", stale=true\r\n");
  }

  /** Whether the request has the right MD5 answer for its own method and target. */
  static boolean answersDigest(Message request, String nonce) throws NoSuchAlgorithmException {
    String login = String.valueOf(request.header("Proxy-Authorization"));
    String secret = md5(Apps.USER, "test", Apps.PASSWORD);
    String subject = md5(request.method(), request.target());
    String expected =
        md5(secret, nonce, parameter(login, "nc"), parameter(login, "cnonce"), "auth", subject);
    return parameter(login, "response").equals(expected);
  }

  static String parameter(String login, String name) {
    Matcher value = Pattern.compile("[ ,]" + name + "=\"?([^\",]*)").matcher(login);
    return value.find() ? value.group(1) : "";
  }

  /** The shortest NTLM challenge: Unicode, NTLM and empty target information. */
  static String ntlmChallenge() {
    ByteBuffer message = ByteBuffer.allocate(52).order(ByteOrder.LITTLE_ENDIAN);
    message.put("NTLMSSP\0".getBytes(UTF_8)).putInt(2).putInt(0).putInt(48).putInt(0x00880201);
    message.putLong(0x0123456789abcdefL).putLong(0).putShort((short) 4).putShort((short) 4);
    message.putInt(48);
    return "Proxy-Authenticate: NTLM "
        + Base64.getEncoder().encodeToString(message.array())
        + "\r\n";
  }

  /** 1 or 3 for an NTLM message, and 0 for any other login. */
  static int ntlmType(Message request) {
    String login = String.valueOf(request.header("Proxy-Authorization"));
    return login.startsWith("NTLM ") ? Base64.getDecoder().decode(login.substring(5))[8] : 0;
  }

  private static String md5(String... parts) throws NoSuchAlgorithmException {
    byte[] text = String.join(":", parts).getBytes(UTF_8);
    return HexFormat.of().formatHex(MessageDigest.getInstance("MD5").digest(text));
  }
}
