package proxyagent.auth;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static proxyagent.auth.Logins.DIGEST;
import static proxyagent.auth.Logins.answer;
import static proxyagent.auth.Logins.begin;
import static proxyagent.auth.Logins.digest;
import static proxyagent.auth.Logins.login;
import static proxyagent.auth.Logins.send;

import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.config.Credentials;

class DigestTest {
  private static final String RFC_7616 =
      "Digest realm=\"http-auth@example.org\", qop=\"auth, auth-int\","
          + " nonce=\"7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v\","
          + " opaque=\"FQhe/qaU925kfnzjCev0ciny7QMkPqMAFRtzCUYo5tdS\", algorithm=";

  private static Map<String, String> respond(
      String challenge, Credentials credentials, String uri, String clientNonce) throws Exception {
    String header =
        DigestChallenge.strongest(ChallengeParser.parse(List.of(challenge)))
            .authorization(credentials, "GET", uri, 1, clientNonce);
    return ChallengeParser.parse(List.of(header)).get(0).parameters;
  }

  /** §3.9.1. It has no -sess rows: those are its inputs, hashed by §3.4.2 with Python's hashlib. */
  @ParameterizedTest
  @CsvSource({
    "MD5, 8ca523f5e9506fed4657c9700eebdbec",
    "SHA-256, 753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1",
    "MD5-sess, e783283f46242139c486a698fec7211d",
    "SHA-256-sess, 2fd51b3a77ad75bad6afad6003e818d767133c46d9e2749e7f5232ae1ea3efd7"
  })
  void matchesTheExampleOfRfc7616(String algorithm, String response) throws Exception {
    String clientNonce = "f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ";
    Credentials mufasa = new Credentials("Mufasa", "Circle of Life");
    assertThat(respond(RFC_7616 + algorithm, mufasa, "/dir/index.html", clientNonce))
        .isEqualTo(
            Map.of(
                "username", "Mufasa",
                "realm", "http-auth@example.org",
                "uri", "/dir/index.html",
                "algorithm", algorithm,
                "nonce", "7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v",
                "nc", "00000001",
                "cnonce", clientNonce,
                "qop", "auth",
                "response", response,
                "opaque", "FQhe/qaU925kfnzjCev0ciny7QMkPqMAFRtzCUYo5tdS"));
  }

  /** §3.9.2, with the values of erratum 4897. */
  @Test
  void matchesTheExampleWithANameBeyondAscii() throws Exception {
    String challenge =
        "Digest realm=\"api@example.org\", qop=\"auth\", algorithm=SHA-512-256, charset=UTF-8,"
            + " nonce=\"5TsQWLVdgBdmrQ0XsxbDODV+57QdFR34I9HAbC/RVvkK\"";
    Credentials jason = new Credentials("Jäsøn Doe", "Secret, or not?");
    String clientNonce = "NTg6RKcb9boFIAS3KrFK9BGeh+iDa/sm6jUMp2wds69v";
    String response = "3798d4131c277846293534c3edc11bd8a5e4cdcbff78b05db9d95eeb1cec68a5";

    assertThat(respond(challenge + ", userhash=true", jason, "/doe.json", clientNonce))
        .containsEntry(
            "username", "793263caabb707a56211940d90411ea4a575adeccb7e360aeb624ed06ece9b0b")
        .containsEntry("userhash", "true")
        .containsEntry("response", response);
    assertThat(respond(challenge, jason, "/doe.json", clientNonce))
        .containsEntry("username*", "UTF-8''J%C3%A4s%C3%B8n%20Doe")
        .containsEntry("response", response);
  }

  @Test
  void answersAChallengeWithNoQopInTheOldForm() throws Exception {
    assertThat(respond("Digest realm=r, nonce=n", new Credentials("u", "p"), "/", "c"))
        .containsEntry("response", "f23121ca97143c6b358da620220c83b4")
        .doesNotContainKeys("qop", "nc", "cnonce");
  }

  @Test
  void takesTheStrongestAlgorithmThatItKnows() throws Exception {
    LoginAttempt attempt = begin(login("ann", "digest"));
    send(attempt);
    assertThat(answer(attempt, RFC_7616 + "MD5", RFC_7616 + "SHA-256", RFC_7616 + "SHA-9000"))
        .contains("algorithm=SHA-256,", "uri=\"a.test:443\"");
  }

  @Test
  void signsTheWholeUrlOfAForwardedRequest() throws Exception {
    LoginAttempt attempt = login("ann", "digest").begin("http://a.test/x?y=1", false, null);
    send(attempt);
    assertThat(answer(attempt, DIGEST)).contains("uri=\"http://a.test/x?y=1\"");
  }

  @ParameterizedTest
  @ValueSource(strings = {"realm=r", "nonce=n, qop=auth-int", "nonce=n, algorithm=SHA-9000"})
  void passesOverAChallengeThatItCannotAnswer(String parameters) throws Exception {
    LoginAttempt attempt = begin(login("CORP\\ann", "any"));
    send(attempt);
    assertThat(answer(attempt, "Digest " + parameters, Logins.BASIC)).startsWith("Basic ");
  }

  @Test
  void reusesANonceWithARisingCountButNeverForTwoRequestsAtOnce() throws Exception {
    ProxyLogin login = loggedIn();
    LoginAttempt second = begin(login);
    assertThat(send(second)).contains("nonce=\"n1\"", "nc=00000002");
    assertThat(second.settled()).as("the nonce may be stale").isFalse();
    assertThat(send(begin(login))).isNull();
    second.answered(200);
    assertThat(send(begin(login))).contains("nonce=\"n1\"", "nc=00000003");
  }

  @Test
  void goesOnCountingWhenTheSameNonceIsGivenAgain() throws Exception {
    LoginAttempt attempt = begin(loggedIn());
    send(attempt);
    assertThat(answer(attempt, DIGEST + ", stale=true")).contains("nc=00000003");
  }

  @Test
  void answersAStaleOrForgottenNonceButTakesARepeatForARefusal() throws Exception {
    LoginAttempt attempt = begin(loggedIn());
    send(attempt);
    assertThat(answer(attempt, digest("n2"))).contains("nonce=\"n2\"", "nc=00000001");
    assertThat(answer(attempt, digest("n3") + ", stale=TRUE")).contains("nonce=\"n3\"");
    assertThat(attempt.settled()).isTrue();
    assertThatThrownBy(() -> answer(attempt, digest("n4")))
        .hasMessageStartingWith("the proxy refused the login of user ann (407; offered Digest;");
  }

  @Test
  void endlessStaleNoncesEndAtTheBound() throws Exception {
    LoginAttempt attempt = begin(login("ann", "digest"));
    send(attempt);
    for (int round = 0; round < PasswordBudget.MAX_REFUSALS; round++) {
      assertThat(answer(attempt, digest("n" + round) + ", stale=true")).contains("n" + round);
    }
    assertThatThrownBy(() -> answer(attempt, DIGEST + ", stale=true"))
        .hasMessageContaining("still asks for a login after 4 rounds");
  }

  private static ProxyLogin loggedIn() throws LoginFailure {
    ProxyLogin login = login("ann", "digest");
    LoginAttempt first = begin(login);
    assertThat(send(first)).isNull();
    assertThat(answer(first, DIGEST)).contains("nc=00000001");
    first.answered(200);
    assertThat(first.bindsConnection()).isFalse();
    return login;
  }
}
