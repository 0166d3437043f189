package proxyagent.auth;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import proxyagent.config.Settings;

/** A target of scripts/fuzz: any challenge gets a one-line answer or a clean refusal. */
public final class LoginFuzz {
  private static final String PASSWORD = "s3cr3t-that-no-fuzzer-guesses";

  private LoginFuzz() {}

  public static void fuzzerTestOneInput(byte[] bytes) throws Exception {
    String text = new String(bytes, ISO_8859_1);
    if (text.startsWith("NTLMSSP")) {
      String message = "NTLM " + Base64.getEncoder().encodeToString(bytes);
      answer("ntlm", List.of(message));
    } else {
      // Pinned, since Negotiate would turn to this machine's Kerberos.
      answer("digest", List.of(text.split("\n")));
    }
  }

  private static void answer(String scheme, List<String> challenges) throws Exception {
    Map<String, String> options =
        Map.of("proxy", "http://ann:" + PASSWORD + "@proxy.test", "proxy-auth", scheme);
    Settings settings = Settings.load(options, Map.of(), new Properties());
    LoginAttempt attempt =
        new ProxyLogin(settings.proxies().get(0), settings, new PasswordBudget(null, null), null)
            .begin("origin.test:443", false, null);
    try {
      attempt.authorization("CONNECT");
      attempt.challenged(challenges);
      assertThat("" + attempt.authorization("CONNECT")).doesNotContain("\r", "\n", "\0", PASSWORD);
    } catch (LoginFailure e) {
      assertThat(e.getMessage()).doesNotContain("\r", "\n", PASSWORD);
    } finally {
      attempt.abandon();
    }
  }
}
