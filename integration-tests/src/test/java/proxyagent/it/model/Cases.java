package proxyagent.it.model;

import static net.jqwik.api.Arbitraries.integers;
import static net.jqwik.api.Arbitraries.just;
import static net.jqwik.api.Arbitraries.oneOf;

import java.util.ArrayList;
import java.util.List;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.RandomDistribution;
import net.jqwik.api.Tuple;

/** How often each part of a {@link Case} takes which value. */
final class Cases {
  /** The agent's buffers, and the longest body that it can send again. */
  private static final int LIMIT = 65_536;

  private Cases() {}

  static Arbitrary<Case> all() {
    return join(anything(), corner()).map(Case::parse).map(Cases::decidable);
  }

  /** Three silent closes on a password, over two proxies, cannot be told from a wrong one. */
  private static Case decidable(Case drawn) {
    boolean silent = drawn.stage() == Case.Stage.BODY || drawn.at() == 0;
    boolean thrice = silent && drawn.spare() && drawn.login() != Case.Login.NONE;
    return thrice ? Case.parse(drawn + ",again=false") : drawn;
  }

  private static Arbitrary<String> anything() {
    return join(
        part("method", "POST:5 PUT:3 GET:1 DELETE:1"),
        part("framing", "SIZED:10 CHUNKED:8 NONE:1 ENDLESS:1"),
        part("size", sizes()),
        part("piece", "1000:1 16384:2 65536:1 9000000:2"),
        flag("expect", 20),
        flag("last", 40),
        part("pool", "COLD:2 WARM:1 SAME_SOCKET:1"),
        part("ending", "READ:24 HALF_CLOSE:6 CLOSE:8 EXIT:1 ABORT:3"),
        flag("channel", 40),
        flag("tunnel", 30),
        part("password", "RIGHT:94 WRONG:3 FORBIDDEN:3"),
        flag("tls", 30),
        flag("spare", 30),
        part("login", "NONE:3 BASIC:2 DIGEST:2 NTLM:3"),
        flag("deaf", 25),
        flag("hints", 15),
        flag("slow", 30),
        part("answer", "AFTER_BODY:8 EARLY:5 BREAKS_OFF:1 REFUSES_EXPECT:2 LATE_417:3"),
        part("replyFraming", "SIZED:1 CHUNKED:1 NONE:1"),
        part("replySize", sizes()),
        flag("replyLast", 20),
        part("fault", "NONE:7 STALL:3 HANG:1 CLOSE:3 DROP:1 RESET:4"),
        part("stage", "REPLY:5 HEAD:1 BODY:4 INTERIM:1 CHALLENGE:1 VERDICT:2"),
        part("at", oneOf(just(0), between(-6, -1), between(1, 150), between(0, 9_000_000))),
        flag("again", 60),
        part("dial", "NO:15 BESIDE_PAC:3 FIRST_LISTED:2 GATEWAY:5"));
  }

  /** Overrides some parts, to crowd half of the cases into corners that chance seldom finds. */
  private static Arbitrary<String> corner() {
    Arbitrary<String> large =
        part("size", oneOf(between(LIMIT, 1_000_000), between(LIMIT, 6_000_000)));
    Arbitrary<String> post = join(just("method=POST"), part("framing", "SIZED:1 CHUNKED:1"));
    Arbitrary<String> appLeavesFirst =
        join(
            post,
            large,
            just("slow=true,hints=false,stage=BODY"),
            part("answer", "AFTER_BODY:3 EARLY:1"),
            part("ending", "CLOSE:4 EXIT:1 READ:1"),
            part("fault", "STALL:3 NONE:1"));
    Arbitrary<String> replyOvertakesBody =
        join(
            post,
            large,
            just("answer=EARLY,ending=READ,stage=REPLY"),
            part("replyFraming", "NONE:3 SIZED:1"),
            part("fault", "RESET:3 NONE:1"));
    Arbitrary<String> expectationFails =
        join(
            just("tunnel=false,fault=NONE,ending=READ"),
            part("method", "POST:1 PUT:1"),
            part("size", oneOf(between(1, LIMIT - 1000), sizes())),
            flag("deaf", 70),
            part("framing", "CHUNKED:3 SIZED:1"),
            part("answer", "LATE_417:2 REFUSES_EXPECT:1"));
    Arbitrary<String> noWord =
        join(
            just("at=0,again=true"),
            part("method", "DELETE:2 PUT:1 POST:1"),
            part("login", "NTLM:3 DIGEST:1 BASIC:1"),
            part("stage", "VERDICT:2 REPLY:1"),
            part("fault", "CLOSE:2 RESET:2 HANG:1"),
            flag("spare", 50));
    return Arbitraries.frequencyOf(
        Tuple.of(8, just("")),
        Tuple.of(2, appLeavesFirst),
        Tuple.of(2, replyOvertakesBody),
        Tuple.of(2, expectationFails),
        Tuple.of(2, noWord));
  }

  @SafeVarargs
  private static Arbitrary<String> join(Arbitrary<String>... parts) {
    return Combinators.combine(List.of(parts)).as(drawn -> String.join(",", drawn));
  }

  private static Arbitrary<Integer> sizes() {
    return Arbitraries.frequencyOf(
        Tuple.of(2, just(0)),
        Tuple.of(10, between(1, 3000)),
        Tuple.of(6, between(LIMIT - 2, LIMIT + 2)),
        Tuple.of(4, between(LIMIT - 600, 2 * LIMIT)),
        Tuple.of(6, between(2 * LIMIT, 1_000_000)),
        Tuple.of(1, between(1_000_000, 8_000_000)));
  }

  private static Arbitrary<Integer> between(int least, int most) {
    return integers().between(least, most).withDistribution(RandomDistribution.uniform());
  }

  private static Arbitrary<String> flag(String name, int percent) {
    return part(name, "false:" + (100 - percent) + " true:" + percent);
  }

  private static Arbitrary<String> part(String name, String weightedValues) {
    List<Tuple.Tuple2<Integer, String>> choices = new ArrayList<>();
    for (String each : weightedValues.split(" ")) {
      choices.add(Tuple.of(Integer.parseInt(each.split(":")[1]), each.split(":")[0]));
    }
    return part(name, Arbitraries.frequency(choices));
  }

  private static Arbitrary<String> part(String name, Arbitrary<?> values) {
    return values.map(value -> name + "=" + value);
  }
}
