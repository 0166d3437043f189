package proxyagent.auth;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.function.LongSupplier;
import proxyagent.config.ConfigException;
import proxyagent.config.Credentials;
import proxyagent.config.ProxyUrl;
import proxyagent.config.Settings;

/** What the login tests share. */
final class Logins {
  static final String PASSWORD = "s3cret";
  static final String BASIC = "Basic realm=\"r\"";
  static final String DIGEST = digest("n1");

  /** The CHALLENGE_MESSAGE of MS-NLMP §4.2.4.3. */
  static final String NTLM_CHALLENGE =
      base64(
          "4e544c4d53535000020000000c000c003800000033828ae20123456789abcdef0000000000000000"
              + "2400240044000000060070170000000f530065007200760065007200"
              + "02000c0044006f006d00610069006e0001000c0053006500720076006500720000000000");

  private Logins() {}

  static ProxyLogin login(String user, String scheme) {
    return login(user == null ? null : new Credentials(user, PASSWORD), scheme, () -> 0);
  }

  /** With no Kerberos ticket, whatever the machine has. */
  static ProxyLogin login(Credentials credentials, String scheme, LongSupplier clock) {
    return login("p.test", credentials, scheme, new PasswordBudget(credentials, null), clock);
  }

  static ProxyLogin login(
      String host,
      Credentials credentials,
      String scheme,
      PasswordBudget budget,
      LongSupplier clock) {
    ProxyUrl proxy = new ProxyUrl(ProxyUrl.Kind.HTTP, host, 3128, credentials, "https_proxy");
    Map<String, String> env = Map.of("KRB5CCNAME", "FILE:/nonexistent/cache");
    try {
      Settings settings = Settings.load(Map.of("proxy-auth", scheme), env, new Properties());
      return new ProxyLogin(proxy, settings, budget, clock);
    } catch (ConfigException e) {
      throw new AssertionError(e);
    }
  }

  static LoginAttempt begin(ProxyLogin login) {
    return login.begin("a.test:443", false, null);
  }

  static String send(LoginAttempt attempt) throws LoginFailure {
    if (attempt.needsToken()) {
      attempt.doWithoutToken(new LoginFailure("no ticket"));
    }
    return attempt.authorization("CONNECT");
  }

  /** Gives a 407, and returns the next send's value. */
  static String answer(LoginAttempt attempt, String... challenges) throws LoginFailure {
    attempt.challenged(List.of(challenges));
    return send(attempt);
  }

  static String digest(String nonce) {
    return "Digest realm=\"r\", qop=\"auth\", nonce=\"" + nonce + "\"";
  }

  static String basic(String pair) {
    return "Basic " + Base64.getEncoder().encodeToString(pair.getBytes(UTF_8));
  }

  static int ntlmType(String header) {
    return Base64.getDecoder().decode(header.substring("NTLM ".length()))[8];
  }

  static String base64(String hex) {
    return Base64.getEncoder().encodeToString(HexFormat.of().parseHex(hex));
  }
}
