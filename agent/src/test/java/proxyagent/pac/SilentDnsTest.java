package proxyagent.pac;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;
import static proxyagent.pac.Scripts.function;
import static proxyagent.pac.Scripts.site;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.awaitility.core.ConditionFactory;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.rules.Hop;

/** Lookups of names that start with "slow" hang until the test lets them go. */
class SilentDnsTest {
  private static final String SCRIPT =
      function(
          """
          try {
            if (/^slow/.test(host)) isResolvable(host);
          } catch (e) {
            return 'PROXY caught';
          }
          dnsResolve('10.1.2.3');
          return 'DIRECT'
          """);

  private final AtomicLong now = new AtomicLong();
  private final AtomicInteger hanging = new AtomicInteger();
  private final AtomicInteger topLevelLookups = new AtomicInteger();
  private final CompletableFuture<Void> gate = new CompletableFuture<>();
  private final ConditionFactory soon = await().atMost(Duration.ofSeconds(60));
  private @TempDir Path folder;
  private PacScript script;

  @AfterEach
  void letGo() {
    gate.complete(null);
    script.close();
    assertThat(threads()).isZero();
  }

  @ParameterizedTest
  @ValueSource(ints = {4, 40, 100})
  void onlyThoseWhoNeedALookupWait(int sites) throws Exception {
    open("var inside = isResolvable('top');" + SCRIPT, Limits.STANDARD);
    script.evaluate(site("known"));
    List<Evaluation> slow = hang(sites, Math.min(sites, EvaluationQueue.SLOW));

    now.addAndGet(LatestScript.FILE_REFRESH_NANOS);
    assertThat(script.cached(site("known"))).containsExactly(Hop.DIRECT);
    assertThat(script.evaluate(site("new"))).containsExactly(Hop.DIRECT);
    assertThat(script.ask(site("slow0"))).isSameAs(slow.get(0));
    assertThat(slow).noneMatch(evaluation -> evaluation.answer.isDone());
    assertThat(topLevelLookups).hasValue(1);
    soon.until(() -> threads() == Math.min(sites, EvaluationQueue.SLOW));

    gate.complete(null);
    for (Evaluation evaluation : slow) {
      assertThat(evaluation.hops()).containsExactly(Hop.DIRECT);
    }
    assertThat(hanging).hasValue(sites);
  }

  @Test
  void aChangedScriptStillArrives() throws Exception {
    open(SCRIPT, Limits.STANDARD);
    hang(4, 4);
    write(Scripts.returning("PROXY two"));
    now.addAndGet(LatestScript.FILE_REFRESH_NANOS);
    soon.until(() -> Scripts.firstHop(script).equals("two"));
  }

  @Test
  void aLargeScriptGetsFewerPlacesAndTheQueueForThemExpires() throws Exception {
    long maxWait = Duration.ofSeconds(3).toNanos();
    open(SCRIPT + "//" + "x".repeat(3_500_000), new Limits(maxWait, maxWait));
    List<Evaluation> slow = hang(4, 4);
    Evaluation queued = script.ask(site("slow-queued"));
    soon.until(() -> script.ask(site("other")) != null && queued.answer.isDone());
    assertThatThrownBy(queued::hops).hasMessageContaining("busy with other lookups for 3 s");
    assertThat(hanging).hasValue(slow.size());
  }

  private List<Evaluation> hang(int sites, int lookups) {
    List<Evaluation> slow =
        IntStream.range(0, sites).mapToObj(i -> script.ask(site("slow" + i))).toList();
    soon.until(() -> hanging.get() == lookups);
    return slow;
  }

  private Path write(String text) throws IOException {
    return Files.writeString(folder.resolve("p.pac"), text);
  }

  private void open(String text, Limits limits) throws IOException {
    PacEnvironment silent =
        new PacEnvironment(
            name -> {
              if (name.startsWith("slow")) {
                hanging.incrementAndGet();
                gate.join();
              } else if (name.equals("top")) {
                topLevelLookups.incrementAndGet();
              }
              return List.of();
            },
            Clock::systemUTC);
    script = Scripts.open(Scripts.settings(write(text)), now::get, silent, limits);
  }

  private static long threads() {
    return Thread.getAllStackTraces().keySet().stream()
        .filter(thread -> thread.getName().equals("proxyagent-pac"))
        .count();
  }
}
