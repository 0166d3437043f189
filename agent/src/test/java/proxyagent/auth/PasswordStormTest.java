package proxyagent.auth;

import static org.assertj.core.api.Assertions.assertThat;
import static proxyagent.auth.Logins.BASIC;
import static proxyagent.auth.Logins.DIGEST;
import static proxyagent.auth.Logins.send;
import static proxyagent.auth.PasswordBudget.FIRST_PAUSE_NANOS;
import static proxyagent.auth.PasswordBudget.LONGEST_PAUSE_NANOS;
import static proxyagent.auth.PasswordTry.BRIEF_NANOS;
import static proxyagent.auth.PasswordTry.PATIENCE_NANOS;
import static proxyagent.auth.PasswordTry.SITE_NANOS;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiPredicate;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.config.Credentials;

/**
 * Plays requests against a model of proxies, and counts the passwords that they refuse. A target is
 * "site" or "site@proxy". Sites named "open" need no login, and one named by a status gets that.
 */
class PasswordStormTest {
  private record Request(String target, LoginAttempt attempt) {}

  private final List<String> failures = new ArrayList<>();
  private final PasswordBudget budget = new PasswordBudget(null, null);
  private final Map<String, ProxyLogin> proxies = new HashMap<>();
  private long now = Long.MAX_VALUE - FIRST_PAUSE_NANOS / 2;
  private String user = "ann";
  private String offer = BASIC;
  private BiPredicate<String, String> takes = (target, header) -> false;
  private boolean refusesSilently;
  private long spare = Long.MAX_VALUE;
  private int refused;

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "ann       | Basic realm=r",
        "ann       | Digest nonce=n",
        "CORP\\ann | NTLM, Basic realm=r",
        "CORP\\ann | Negotiate, NTLM",
        "ann       | Negotiate, NTLM",
        "ann       | Negotiate, Basic realm=r",
        "ann       | Digest nonce=n, Basic realm=r"
      })
  void twoHundredRequestsCostThreeRefusals(String name, String schemes) {
    for (int atOnce : new int[] {1, 200}) {
      PasswordStormTest run = new PasswordStormTest();
      run.user = name;
      run.offer = schemes;
      for (int sent = 0; sent < 200; sent += atOnce) {
        run.atOnce(IntStream.range(sent, sent + atOnce).mapToObj(i -> "h" + i).toList());
      }
      assertThat(run.refused).as("%d at once", atOnce).isEqualTo(3);
      assertThat(run.failures).hasSize(200).allMatch(m -> m.startsWith("the proxy refused the"));
      assertThat(run.failures.get(199)).contains("the next try is in 30 s", "check the password");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"open", "403", "503", "302"})
  void aReplyThatNeededNoLoginProvesNothing(String other) {
    inTurn(other);
    atOnce(sites(12));
    sites(12).forEach(site -> inTurn(other, site));
    assertThat(refused).isBetween(2, 3);
    assertThat(failures).as("all but those to the other site").hasSize(24);
  }

  @Test
  void proxiesShareTheAllowance() {
    IntStream.range(0, 12).forEach(i -> inTurn("h" + i + "@p" + i % 4));
    assertThat(refused).isEqualTo(3);
  }

  @Test
  void aProxyWithAnotherPasswordNeitherStopsTheFirstNorIsHammered() {
    takes = (target, header) -> target.endsWith("@good");
    inTurn("a@good");
    sites(12).forEach(site -> inTurn(site + "@bad"));
    sites(12).forEach(site -> inTurn(site + "@good", site + "x@bad"));
    assertThat(refused).isEqualTo(3);
    assertThat(failures).hasSize(24);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "ann       | Basic realm=r                 | false",
        "ann       | Basic realm=r                 | true",
        "ann       | Digest nonce=n, Basic realm=r | false",
        "ann       | Digest nonce=n                | true",
        "CORP\\ann | NTLM                          | false",
        "CORP\\ann | NTLM                          | true"
      })
  void aForbiddenSiteStopsOnlyItself(String name, String schemes, boolean warm) {
    user = name;
    offer = schemes;
    takes = (target, header) -> !target.equals("forbidden");
    if (warm) {
      inTurn("first");
    }
    atOnce(Collections.nCopies(5, "forbidden"));
    int atFirst = refused;
    sites(12).forEach(site -> inTurn(site, "forbidden"));
    assertThat(failures).hasSize(5 + 12);
    assertThat(refused).isEqualTo(atFirst);
  }

  @Test
  void forbiddenSitesDoNotStopOneThatHasTakenThePassword() {
    takes = (target, header) -> !target.startsWith("h");
    inTurn("known");
    sites(6).forEach(site -> inTurn(site, site));
    failures.clear();
    inTurn("known", "new");
    assertThat(failures).isEmpty();
  }

  @Test
  void oneTryFollowsEachPauseAndThePausesGrow() {
    atOnce(sites(200));
    for (long pause = FIRST_PAUSE_NANOS, round = 0; round < 8; round++) {
      refused = 0;
      now += pause - 1;
      atOnce(sites(20));
      assertThat(refused).isZero();
      now++;
      atOnce(sites(20));
      assertThat(refused).isEqualTo(1);
      pause = Math.min(2 * pause, LONGEST_PAUSE_NANOS);
    }
  }

  @Test
  void forbiddenSitesThatArePolledDoNotPauseAPasswordThatHasWorked() {
    takes = (target, header) -> target.equals("good");
    inTurn("good");
    for (int seconds = 0; seconds < 240; seconds++, now += 1_000_000_000L) {
      inTurn("f", "g", "h", "i");
      failures.clear();
      inTurn("good");
      assertThat(failures).isEmpty();
    }
  }

  @Test
  void recoversWhenThePasswordIsTakenAgain() {
    atOnce(sites(200));
    takes = (target, header) -> true;
    now += FIRST_PAUSE_NANOS;
    failures.clear();
    atOnce(sites(200));
    assertThat(failures).isEmpty();
    assertThat(admitted(200)).hasSize(200);
  }

  @Test
  void aPasswordThatExpiresCostsThreeToo() {
    takes = (target, header) -> true;
    sites(20).forEach(this::inTurn);
    takes = (target, header) -> false;
    sites(200).forEach(this::inTurn);
    assertThat(refused).isEqualTo(3);
  }

  @Test
  void refusalsOfTheGuessedBasicDoNotStopAStrongerScheme() {
    offer = DIGEST + ", " + BASIC;
    takes = (target, header) -> header.startsWith("Digest");
    atOnce(Collections.nCopies(200, "a"));
    assertThat(failures).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({
    "ann, Basic realm=r",
    "CORP\\ann, Basic realm=r",
    "CORP\\ann, Digest nonce=n",
    "CORP\\ann, NTLM"
  })
  void aCloseInPlaceOfARefusalCountsToo(String name, String scheme) {
    user = name;
    offer = scheme;
    refusesSilently = true;
    sites(12).forEach(this::inTurn);
    assertThat(refused).isEqualTo(3);
  }

  @Test
  void aDeadProxyCostsTheAccountNothing() throws Exception {
    for (String site : sites(12)) {
      LoginAttempt attempt = begin(site + "@dead").attempt();
      send(attempt);
      attempt.unanswered(false);
      attempt.abandon();
    }
    takes = (target, header) -> true;
    inTurn("a@alive");
    assertThat(failures).isEmpty();
  }

  @Test
  void slowOriginsHoldOthersUpOnlyForAWhile() {
    assertThat(admitted(200)).hasSize(1);
    now += BRIEF_NANOS;
    assertThat(admitted(200)).hasSize(2);
    now += 4_000_000_000L;
    assertThat(admitted(200)).as("while a slow proxy may yet refuse").isEmpty();
    now += 1_000_000_000L;
    assertThat(admitted(200)).hasSize(3);
    assertThat(admittedAfter(PATIENCE_NANOS, 200)).hasSize(200);
  }

  @Test
  void afterASuccessSilenceLiftsTheLimitSoonAndARefusalBringsItBack() {
    inTurn("open");
    List<LoginAttempt> silent = new ArrayList<>(admitted(200));
    assertThat(silent).hasSize(3);
    silent.addAll(admittedAfter(BRIEF_NANOS, 200));
    assertThat(silent).hasSize(203);
    silent.forEach(LoginAttempt::abandon);
    inTurn("x");
    atOnce(sites(200));
    assertThat(refused).isEqualTo(3);
  }

  @Test
  void oneLongPollDoesNotLiftTheLimit() {
    inTurn("open");
    assertThat(mayGo("open2")).isTrue();
    now += PATIENCE_NANOS;
    atOnce(sites(200));
    assertThat(refused).isEqualTo(3);
  }

  @Test
  void aSilentProxyDoesNotLiftTheLimitAtAnother() {
    inTurn("403");
    admitted(3);
    assertThat(admittedAfter(PATIENCE_NANOS, 12)).hasSize(12);
    now += PATIENCE_NANOS;
    atOnce(sites(12).stream().map(site -> site + "@other").toList());
    assertThat(refused).isEqualTo(3);
  }

  @Test
  void twoLongPollsHoldUpAThirdRequestToTheirHostOnlyBriefly() {
    inTurn("403");
    assertThat(List.of(mayGo("a"), mayGo("a"), mayGo("a"))).containsExactly(true, true, false);
    now += SITE_NANOS;
    assertThat(List.of(mayGo("a"), mayGo("a"))).containsExactly(true, false);
  }

  @Test
  void aRequestWaitsNoLongerThanItCanSpare() {
    inTurn("403");
    admitted(3);
    spare = BRIEF_NANOS;
    LoginAttempt hurried = begin("a").attempt();
    assertThat(hurried.delayNanos(spare)).isPositive();
    now += spare;
    assertThat(hurried.delayNanos(spare)).isZero();
  }

  @ParameterizedTest
  @ValueSource(strings = {"f1 f1 a f2 f3", "a f1 f2", "a f1 f1", "a f1 f2 a f3 f4"})
  void aNewSiteWorksAfterForbiddenOnes(String before) {
    takes = (target, header) -> !target.startsWith("f");
    inTurn(before.split(" "));
    failures.clear();
    inTurn("b", "c");
    assertThat(failures).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({"a x y z, 3", "x a y z, 3", "x y a z, 3", "v w x y z, 3", "v w x y z a b, 4"})
  void aSiteThatTookThePasswordShowsThatItHasExpired(String after, int cost) {
    user = "CORP\\ann";
    takes = (target, header) -> true;
    inTurn("a", "b");
    takes = (target, header) -> false;
    inTurn(after.split(" "));
    assertThat(refused).isEqualTo(cost);
  }

  @Test
  void aRightPasswordThatWasNeverAskedForComesToBeTrusted() {
    takes = (target, header) -> true;
    IntStream.range(0, PasswordBudget.SITES_FOR_TRUST).forEach(i -> inTurn("s" + i));
    assertThat(admitted(200)).hasSize(200);
  }

  @Test
  void aProxyThatKnowsOnly401IsGivenThePasswordAndSpared() throws Exception {
    for (String site : sites(3)) {
      LoginAttempt attempt = begin(site).attempt();
      while (send(attempt) == null) {
        assertThat(attempt.turnedAway(401)).isTrue();
      }
      assertThat(attempt.turnedAway(401)).isFalse();
    }
    inTurn("b");
    assertThat(refused).isZero();
    assertThat(failures).singleElement().asString().contains("(401; tried Basic)", "next try");
  }

  @Test
  void anAbandonedRequestFreesItsPlaceOnce() {
    inTurn("403");
    LoginAttempt first = admitted(3).get(0);
    first.abandon();
    first.abandon();
    assertThat(admitted(200)).hasSize(1);
  }

  private static List<String> sites(int count) {
    return IntStream.range(0, count).mapToObj(i -> "h" + i).toList();
  }

  private Request begin(String target) {
    String[] parts = (target + "@p").split("@");
    ProxyLogin login =
        proxies.computeIfAbsent(
            parts[1],
            host -> Logins.login(host, new Credentials(user, "pw"), "any", budget, () -> now));
    return new Request(target, login.begin(parts[0] + ":443", false, null));
  }

  private List<LoginAttempt> admitted(int count) {
    return sites(count).stream()
        .map(site -> begin(site).attempt())
        .filter(attempt -> attempt.delayNanos(spare) == 0)
        .toList();
  }

  /** Of requests that all have to wait at first, those that go after this time. */
  private List<LoginAttempt> admittedAfter(long nanos, int count) {
    List<LoginAttempt> waiting = sites(count).stream().map(site -> begin(site).attempt()).toList();
    assertThat(waiting).allMatch(attempt -> attempt.delayNanos(spare) > 0);
    now += nanos;
    return waiting.stream().filter(attempt -> attempt.delayNanos(spare) == 0).toList();
  }

  private boolean mayGo(String target) {
    return begin(target).attempt().delayNanos(spare) == 0;
  }

  private void inTurn(String... targets) {
    for (String target : targets) {
      atOnce(List.of(target));
    }
  }

  /** In each turn every request that may go is let in before any gets its reply. */
  private void atOnce(List<String> targets) {
    List<Request> open = new ArrayList<>(targets.stream().map(this::begin).toList());
    while (!open.isEmpty()) {
      List<Request> going = open.stream().filter(r -> r.attempt().delayNanos(spare) == 0).toList();
      assertThat(going).as("requests that need not wait").isNotEmpty();
      for (Request request : going) {
        if (step(request)) {
          request.attempt().abandon();
          open.remove(request);
        }
      }
    }
  }

  /** One send and its reply; returns whether that ended the request. */
  private boolean step(Request request) {
    LoginAttempt attempt = request.attempt();
    try {
      if (attempt.needsToken()) {
        attempt.doWithoutToken(new LoginFailure("no ticket"));
        return false;
      }
      String header = send(attempt);
      if (request.target().matches("open|\\d+")) {
        attempt.answered(
            request.target().equals("open") ? 200 : Integer.parseInt(request.target()));
        return true;
      } else if (attempt.expectsChallenge()) {
        attempt.challenged(List.of("NTLM " + Logins.NTLM_CHALLENGE));
        return false;
      } else if (header != null) {
        if (offer.contains(header.split(" ")[0]) && takes.test(request.target(), header)) {
          attempt.answered(200);
          return true;
        }
        refused++;
        if (refusesSilently) {
          boolean reused = attempt.describe().startsWith("offered");
          boolean again = attempt.unanswered(reused) && reused;
          attempt.reconnected(null);
          return !again;
        }
      }
      attempt.challenged(List.of(offer));
      return false;
    } catch (LoginFailure e) {
      failures.add(e.getMessage());
      return true;
    }
  }
}
