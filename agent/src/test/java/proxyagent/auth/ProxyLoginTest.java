package proxyagent.auth;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static proxyagent.auth.Logins.BASIC;
import static proxyagent.auth.Logins.DIGEST;
import static proxyagent.auth.Logins.NTLM_CHALLENGE;
import static proxyagent.auth.Logins.PASSWORD;
import static proxyagent.auth.Logins.answer;
import static proxyagent.auth.Logins.basic;
import static proxyagent.auth.Logins.begin;
import static proxyagent.auth.Logins.login;
import static proxyagent.auth.Logins.send;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.config.Credentials;

class ProxyLoginTest {
  @ParameterizedTest
  @CsvSource({
    "ann, any, Basic",
    "ann@corp.test, any, Basic",
    "CORP\\ann, any,",
    "CORP\\ann, basic, Basic",
    "ann, digest,",
    "ann, ntlm, NTLM",
    ", any,",
    ", basic,"
  })
  void sendsBasicUpFrontUnlessASchemeOrADomainSaysOtherwise(
      String user, String allowed, String expected) throws Exception {
    String header = send(begin(login(user, allowed)));
    assertThat(header == null ? null : header.split(" ")[0]).isEqualTo(expected);
  }

  @Test
  void basicMatchesTheExampleOfRfc7617() throws Exception {
    assertThat(send(begin(login(new Credentials("test", "123£"), "any", () -> 0))))
        .isEqualTo("Basic dGVzdDoxMjPCow==");
  }

  @Test
  void basicIsComposedOnceTheProxyAsksForUtf8() throws Exception {
    ProxyLogin login = login(new Credentials("ann", "e\u0301"), "any", () -> 0);
    LoginAttempt attempt = begin(login);
    String challenge = BASIC + ", charset=\"utf-8\"";
    assertThat(send(attempt)).isEqualTo(basic("ann:e\u0301"));
    assertThat(answer(attempt, challenge)).isEqualTo(basic("ann:\u00e9"));
    attempt.answered(200);
    LoginAttempt next = begin(login);
    assertThat(send(next)).isEqualTo(basic("ann:\u00e9"));
    assertThatThrownBy(() -> answer(next, challenge)).hasMessageContaining("refused");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "ann       | Basic realm=r, NTLM, Digest nonce=n      | Digest",
        "CORP\\ann | Basic realm=r, Digest nonce=n, ntlm      | NTLM",
        "ann       | Negotiate, Basic realm=r, NTLM           | NTLM",
        "CORP\\ann | Bearer a=\"NTLM, b\", Negotiate, BASIC   | Basic"
      })
  void takesTheStrongestUsableSchemeAndRemembersIt(String user, String offer, String expected)
      throws Exception {
    ProxyLogin login = login(user, "any");
    LoginAttempt attempt = begin(login);
    send(attempt);
    assertThat(answer(attempt, offer)).startsWith(expected + " ");
    if (attempt.expectsChallenge()) {
      answer(attempt, "NTLM " + NTLM_CHALLENGE);
    }
    attempt.answered(200);
    assertThat(send(begin(login))).startsWith(expected + " ");
  }

  @Test
  void followsAProxyThatChangesItsScheme() throws Exception {
    ProxyLogin login = login("ann", "any");
    LoginAttempt first = begin(login);
    send(first);
    answer(first, DIGEST);
    first.answered(200);
    LoginAttempt second = begin(login);
    assertThat(send(second)).startsWith("Digest ");
    assertThat(answer(second, BASIC)).startsWith("Basic ");
  }

  @Test
  void stopsSendingBasicToAProxyThatDoesNotTakeIt() throws Exception {
    ProxyLogin login = login("ann", "any");
    LoginAttempt attempt = begin(login);
    send(attempt);
    assertThatThrownBy(() -> answer(attempt, "Bearer"))
        .hasMessage(
            "the proxy requires a login (407; offered Bearer; tried Basic); only Basic, Digest,"
                + " NTLM and Negotiate are supported");
    assertThat(send(begin(login))).isNull();
  }

  @ParameterizedTest
  @ValueSource(strings = {"digest", "ntlm"})
  void aPinnedSchemeIsTheOnlyOneSent(String scheme) throws Exception {
    LoginAttempt attempt = begin(login("ann", scheme));
    assertThat(String.valueOf(send(attempt))).doesNotContain("Basic");
    assertThatThrownBy(() -> answer(attempt, BASIC))
        .hasMessageContainingAll("offered Basic", "proxy-auth allows only " + scheme);
  }

  @Test
  void aRefusedPasswordIsNotSentAgainInAWeakerForm() throws Exception {
    LoginAttempt attempt = begin(login("CORP\\ann", "any"));
    send(attempt);
    answer(attempt, "NTLM", BASIC);
    answer(attempt, "NTLM " + NTLM_CHALLENGE);
    assertThatThrownBy(() -> answer(attempt, BASIC))
        .hasMessage(
            "the proxy refused the login of user CORP\\ann (407; offered NTLM, Basic; tried NTLM);"
                + " check the password in https_proxy or proxy-user; another scheme may work:"
                + " proxy-auth=basic");
  }

  @Test
  void withNoPasswordTheFirstChallengeIsTheEnd() throws Exception {
    LoginAttempt attempt = begin(login(null, "any"));
    send(attempt);
    assertThatThrownBy(() -> attempt.challenged(List.of(BASIC)))
        .hasMessage(
            "the proxy requires a login (407; offered Basic; no login sent); give user:password"
                + " in https_proxy or proxy-user");
  }

  @Test
  void a407WithNoChallengeRefusesThePasswordThatWasSent() throws Exception {
    LoginAttempt attempt = begin(login("ann", "any"));
    send(attempt);
    assertThatThrownBy(() -> attempt.challenged(List.of()))
        .hasMessageStartingWith("the proxy refused the login of user ann (407; tried Basic)");
  }

  @Test
  void onlyKerberosNeedsATokenAndWithoutATicketItSaysSo() throws Exception {
    LoginAttempt attempt = begin(login(null, "any"));
    assertThat(attempt.needsToken()).isFalse();
    send(attempt);
    attempt.challenged(List.of("Negotiate"));
    assertThat(attempt.needsToken()).isTrue();
    assertThatThrownBy(() -> send(attempt))
        .hasMessageContainingAll("offered Negotiate", "no ticket");
    assertThatThrownBy(() -> login(null, "negotiate").kerberosToken())
        .hasMessageContainingAll("no valid Kerberos ticket", "FILE:/nonexistent/cache: run kinit");
  }

  @ParameterizedTest
  @CsvSource({"KEYRING:persistent:1000, true", "KCM:, true", "FILE:/a, false", "/a:b, false"})
  void knowsWhichTicketCachesJavaCannotRead(String name, boolean foreign) {
    assertThat(new TicketCache(name).needsSystemLibrary()).isEqualTo(foreign);
  }

  @Test
  void anUnaskedBasicIsSettledOnlyWhereItHasPassed() throws Exception {
    ProxyLogin login = login("ann", "any");
    LoginAttempt first = login.begin("http://a.test/1", false, null);
    send(first);
    assertThat(first.settled()).isFalse();
    first.answered(200);
    LoginAttempt same = login.begin("http://a.test/2", false, null);
    LoginAttempt other = login.begin("http://b.test/2", false, null);
    send(same);
    send(other);
    assertThat(same.settled()).isTrue();
    assertThat(other.settled()).isFalse();
  }

  @ParameterizedTest
  @ValueSource(strings = {BASIC, "Digest nonce=n", "Digest nonce=n, charset=UTF-8", "NTLM"})
  void aUserNameCannotAddAHeaderOrAParameter(String challenge) throws Exception {
    for (String user : List.of("C\\a\r\nX-Evil: 1", "C\\a\nb\0", "C\\a\", uri=\"x", "C\\\u010a")) {
      LoginAttempt attempt = begin(login(user, "any"));
      send(attempt);
      String header = answer(attempt, challenge);
      if (attempt.expectsChallenge()) {
        header = answer(attempt, "NTLM " + NTLM_CHALLENGE);
      }
      assertThat(header).matches("[ -~\\x80-\\xff]+");
      assertThat(ChallengeParser.parse(List.of(header)))
          .singleElement()
          .satisfies(sent -> assertThat(sent.get("uri")).isIn(null, "a.test:443"));
      assertThatThrownBy(() -> answer(attempt, challenge))
          .hasMessageContaining("refused")
          .hasMessageNotContainingAny("\r", "\n", PASSWORD);
    }
  }

  @Test
  void aTokenInPlaceOfTheUserNameIsNotShown() throws Exception {
    LoginAttempt attempt = begin(login(new Credentials("t0ken", ""), "any", () -> 0));
    send(attempt);
    assertThatThrownBy(() -> answer(attempt, BASIC))
        .hasMessageContaining("refused")
        .hasMessageNotContaining("t0ken");
  }
}
