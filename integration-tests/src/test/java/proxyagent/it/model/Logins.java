package proxyagent.it.model;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Base64;
import proxyagent.it.harness.Message;
import proxyagent.it.model.Case.Login;

/** A login's steps as a proxy sees them. The script, not the hash, says if a password is right. */
final class Logins {
  private Logins() {}

  /** Whether the request has a password, or a proof of one, in the scheme that the proxy checks. */
  static boolean hasPassword(Login scheme, Message request) {
    return switch (scheme) {
      case NONE -> false;
      case BASIC -> login(request).startsWith("Basic ");
      case DIGEST -> login(request).startsWith("Digest ");
      case NTLM -> ntlmType(request) == 3;
    };
  }

  /** The start of the 407 for this request. */
  static String challenge(Login scheme, Message request) {
    String challenge =
        switch (scheme) {
          case NONE, BASIC -> "Basic realm=\"model\"";
          case DIGEST -> "Digest realm=\"model\", qop=\"auth\", nonce=\"n\"";
          case NTLM -> ntlmType(request) == 1 ? "NTLM " + ntlmChallenge() : "NTLM";
        };
    return "HTTP/1.1 407 Log in\r\nProxy-Authenticate: " + challenge + "\r\n";
  }

  private static String login(Message request) {
    return String.valueOf(request.header("Proxy-Authorization"));
  }

  private static int ntlmType(Message request) {
    String login = login(request);
    return login.startsWith("NTLM ") ? Base64.getDecoder().decode(login.substring(5))[8] : 0;
  }

  /** The shortest one: Unicode, NTLM and empty target information. */
  private static String ntlmChallenge() {
    ByteBuffer message = ByteBuffer.allocate(52).order(ByteOrder.LITTLE_ENDIAN);
    message.put(Http.bytes("NTLMSSP\0")).putInt(2).putInt(0).putInt(48).putInt(0x00880201);
    message.putLong(1).putLong(0).putShort((short) 4).putShort((short) 4).putInt(48);
    return Base64.getEncoder().encodeToString(message.array());
  }
}
