package proxyagent.auth;

import static org.assertj.core.api.Assertions.assertThat;
import static proxyagent.auth.Logins.BASIC;
import static proxyagent.auth.Logins.DIGEST;
import static proxyagent.auth.Logins.begin;
import static proxyagent.auth.Logins.send;
import static proxyagent.auth.PasswordGuard.FIRST_PAUSE_NANOS;
import static proxyagent.auth.PasswordGuard.LONGEST_PAUSE_NANOS;
import static proxyagent.auth.PasswordGuard.PATIENCE_NANOS;

import java.util.ArrayList;
import java.util.List;
import java.util.function.BiPredicate;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import proxyagent.config.Credentials;

/** Plays requests against a model of a proxy, and counts the passwords that it refuses. */
class PasswordStormTest {
  private record Request(String target, Attempt attempt) {}

  private final List<String> failures = new ArrayList<>();
  private long now = Long.MAX_VALUE - FIRST_PAUSE_NANOS / 2;
  private ProxyLogin login = login("ann");
  private String offer = BASIC;
  private BiPredicate<String, String> takes = (target, header) -> false;
  private int refused;

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "ann       | Basic realm=r                | 3",
        "ann       | Digest nonce=n               | 3",
        "CORP\\ann | NTLM, Basic realm=r          | 3",
        "CORP\\ann | Negotiate, NTLM              | 3",
        "ann       | Negotiate, Basic realm=r     | 3",
        "ann       | Digest nonce=n, Basic realm=r| 4"
      })
  void twoHundredRequestsCostAFewRefusals(String user, String schemes, int expected) {
    offer = schemes;
    for (int atOnce : new int[] {1, 200}) {
      login = login(user);
      refused = 0;
      failures.clear();
      for (int sent = 0; sent < 200; sent += atOnce) {
        play(IntStream.range(sent, sent + atOnce).mapToObj(i -> "h" + i + ":443").toList());
      }
      assertThat(refused).as("%d at once", atOnce).isEqualTo(expected);
      assertThat(failures).hasSize(200).allMatch(m -> m.startsWith("the proxy refused the login"));
      assertThat(failures.get(199)).contains("the next try is in 30 s", "check the password");
    }
  }

  @Test
  void oneTryFollowsEachPauseAndThePausesGrow() {
    play(200, "a:443");
    for (long pause = FIRST_PAUSE_NANOS, round = 0; round < 8; round++) {
      refused = 0;
      now += pause - 1;
      play(20, "a:443");
      assertThat(refused).isZero();
      now++;
      play(20, "a:443");
      assertThat(refused).isEqualTo(1);
      pause = Math.min(2 * pause, LONGEST_PAUSE_NANOS);
    }
  }

  @Test
  void recoversWhenThePasswordIsTakenAgain() {
    play(200, "a:443");
    takes = (target, header) -> true;
    now += FIRST_PAUSE_NANOS;
    failures.clear();
    play(200, "a:443");
    assertThat(failures).isEmpty();
    assertThat(admitted(200)).hasSize(200);
  }

  @Test
  void aPasswordThatExpiresIsHeldBackToo() {
    takes = (target, header) -> true;
    play(1, "a:443");
    takes = (target, header) -> false;
    IntStream.range(0, 200).forEach(i -> play(1, "h" + i + ":443"));
    assertThat(refused).isEqualTo(PasswordGuard.MAX_REFUSALS_ONCE_ACCEPTED);
  }

  @Test
  void refusalsAtOneSiteNeitherStopOthersNorAreForgottenThroughThem() {
    takes = (target, header) -> target.equals("open:443");
    for (int round = 0; round < 10; round++) {
      play(1, "open:443");
      IntStream.range(0, 10).forEach(i -> play(1, "closed:443"));
    }
    assertThat(refused).isEqualTo(3);
    assertThat(failures).hasSize(100);
  }

  @Test
  void refusalsOfTheGuessedBasicDoNotStopAStrongerScheme() {
    offer = DIGEST + ", " + BASIC;
    takes = (target, header) -> header.startsWith("Digest");
    play(200, "a:443");
    assertThat(failures).isEmpty();
  }

  @Test
  void slowOriginsHoldOthersUpOnlyForAWhile() {
    assertThat(admitted(200)).hasSize(3);
    now += PATIENCE_NANOS;
    assertThat(admitted(200)).hasSize(200);
  }

  @Test
  void aProxyThatRefusesSlowlyKeepsOthersWaiting() {
    Attempt first = admitted(3).get(0);
    now += PATIENCE_NANOS - 1;
    assertThat(step(new Request("a.test:443", first))).isTrue();
    now += PATIENCE_NANOS - 1;
    assertThat(admitted(200)).isEmpty();
  }

  @Test
  void a401CountsAsARefusal() throws Exception {
    for (Attempt attempt : admitted(200)) {
      send(attempt);
      attempt.unauthorized();
    }
    play(1, "b:443");
    assertThat(refused).isZero();
    assertThat(failures).singleElement().asString().contains("(401; tried Basic)", "next try");
  }

  @Test
  void anAbandonedRequestFreesItsPlaceOnce() {
    Attempt first = admitted(3).get(0);
    first.abandon();
    first.abandon();
    assertThat(admitted(200)).hasSize(1);
  }

  private ProxyLogin login(String user) {
    return Logins.login(new Credentials(user, "wrong"), "any", () -> now);
  }

  private List<Attempt> admitted(int count) {
    return IntStream.range(0, count)
        .mapToObj(i -> begin(login))
        .filter(attempt -> attempt.delayNanos() == 0)
        .toList();
  }

  private void play(int count, String target) {
    play(IntStream.range(0, count).mapToObj(i -> target).toList());
  }

  /** In each turn every request that may go is let in before any gets its reply. */
  private void play(List<String> targets) {
    List<Request> open = new ArrayList<>();
    targets.forEach(t -> open.add(new Request(t, login.begin(t, false, null))));
    while (!open.isEmpty()) {
      List<Request> going = open.stream().filter(r -> r.attempt().delayNanos() == 0).toList();
      assertThat(going).as("requests that need not wait").isNotEmpty();
      open.removeAll(going.stream().filter(this::step).toList());
    }
  }

  /** One send and its reply; returns whether that ended the request. */
  private boolean step(Request request) {
    Attempt attempt = request.attempt();
    try {
      String header = send(attempt);
      if (attempt.expectsChallenge()) {
        attempt.challenged(List.of("NTLM " + Logins.NTLM_CHALLENGE));
        return false;
      }
      if (header != null && offer.contains(header.split(" ")[0])) {
        if (takes.test(request.target(), header)) {
          attempt.accepted();
          return true;
        }
        refused++;
      }
      attempt.challenged(List.of(offer));
      return false;
    } catch (LoginFailure e) {
      failures.add(e.getMessage());
      return true;
    }
  }
}
