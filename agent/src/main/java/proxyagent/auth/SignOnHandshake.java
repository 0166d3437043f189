package proxyagent.auth;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.security.cert.X509Certificate;
import java.util.Base64;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import proxyagent.config.AuthScheme;

/**
 * NTLM or Negotiate as the user who is logged on to Windows. Each message is a token, made on a
 * worker. Inside Negotiate, Windows sends a Kerberos ticket if it has one, and otherwise NTLM.
 */
final class SignOnHandshake implements LoginHandshake {
  private static final String NTLM_SIGNATURE = "NTLMSSP\0";

  private enum Message {
    NONE,
    NTLM_OPENING,
    /** Made from the user's password, so a refusal counts against the account. */
    NTLM_ANSWER,
    TICKET
  }

  private final AuthScheme scheme;
  private final String name;
  private final String service;
  private @Nullable SignOnContext context;
  private byte @Nullable [] challenge;
  private byte[] token = {};
  private Message sent = Message.NONE;
  private boolean reopened;

  SignOnHandshake(AuthScheme scheme, String proxyHost) {
    this.scheme = scheme;
    this.name = scheme == AuthScheme.NTLM ? "NTLM" : "Negotiate";
    this.service = "HTTP/" + proxyHost;
  }

  /** Returns a task that makes the next token. It shares no mutable field with this object. */
  Callable<byte[]> tokenMaker(@Nullable X509Certificate proxyCertificate) {
    byte[] input = challenge;
    if (input == null || context == null) {
      reconnected();
      context = new SignOnContext(name, service);
    }
    SignOnContext maker = context;
    // Kerberos has only a first message to carry the binding.
    X509Certificate bound = input != null || scheme != AuthScheme.NTLM ? proxyCertificate : null;
    return () -> maker.step(input, bound == null ? null : ChannelBinding.of(bound));
  }

  SignOnHandshake with(byte[] nextToken) {
    token = nextToken;
    return this;
  }

  boolean isInNtlm() {
    return sent == Message.NTLM_OPENING;
  }

  @Override
  public String next(String method, @Nullable X509Certificate proxyCertificate)
      throws LoginFailure {
    if (token.length == 0) {
      throw new LoginFailure("Windows has no answer to the proxy's " + name + " challenge");
    }
    challenge = null;
    // SPNEGO may wrap it. The message's type follows its signature (MS-NLMP §2.2).
    String bytes = new String(token, ISO_8859_1);
    if (bytes.contains(NTLM_SIGNATURE + '\3')) {
      sent = Message.NTLM_ANSWER;
    } else {
      sent = bytes.contains(NTLM_SIGNATURE) ? Message.NTLM_OPENING : Message.TICKET;
    }
    return name + " " + Base64.getEncoder().encodeToString(token);
  }

  @Override
  public boolean answer(List<Challenge> challenges) throws LoginFailure {
    if (sent != Message.NTLM_ANSWER && context != null && context.takesChallenge()) {
      for (Challenge offered : challenges) {
        if (offered.token != null) {
          challenge = decode(offered.token);
          return true;
        }
      }
    }
    drop();
    if (complete() || scheme != AuthScheme.NTLM) {
      return false;
    } else if (reopened) {
      throw new LoginFailure("it sent no challenge in reply to the first message");
    }
    // Some proxies answer a connection's first request with their schemes, ignoring its header.
    reopened = true;
    return true;
  }

  @Override
  public @Nullable LoginFailure harmlessRefusal() {
    if (sent == Message.NTLM_ANSWER) {
      return null;
    }
    return new LoginFailure(
        sent == Message.TICKET
            ? "the proxy refused the Windows user's ticket for "
                + service
                + ": check the clock and that this is the proxy's own name"
            : "the proxy's Negotiate takes only Kerberos, and Windows has no ticket for "
                + service
                + ": check that the domain can be reached and that this is the proxy's own name");
  }

  @Override
  public boolean complete() {
    return sent == Message.NTLM_ANSWER || sent == Message.TICKET;
  }

  @Override
  public void reconnected() {
    drop();
    challenge = null;
    sent = Message.NONE;
  }

  @Override
  public void accepted() {
    drop();
  }

  private void drop() {
    if (context != null) {
      context.drop();
    }
  }

  private static byte[] decode(String token) throws LoginFailure {
    try {
      return Base64.getDecoder().decode(token);
    } catch (IllegalArgumentException e) {
      throw new LoginFailure("its challenge is not Base64", e);
    }
  }
}
