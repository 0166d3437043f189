package proxyagent.it.model;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.EdgeCasesMode;
import net.jqwik.api.ForAll;
import net.jqwik.api.GenerationMode;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.lifecycle.AddLifecycleHook;
import net.jqwik.api.lifecycle.AfterProperty;
import net.jqwik.api.lifecycle.AroundPropertyHook;
import net.jqwik.api.lifecycle.PropertyExecutionResult;
import net.jqwik.api.lifecycle.PropertyExecutor;
import net.jqwik.api.lifecycle.PropertyLifecycleContext;

/**
 * Whatever an app and a proxy do, nothing is lost in silence, sent twice or locked out, and no
 * other site suffers. Stalls cost only time, so several cases run at once and are judged at the
 * end.
 */
class ModelIT {
  private static final String ONLY = System.getProperty("model.case");
  private static final String SEED = System.getProperty("model.seed", "1");
  private static final int CASES = Integer.getInteger("model.cases", ONLY == null ? 320 : 1);
  private static final int AT_ONCE = 6;

  private final ExecutorService threads = Executors.newFixedThreadPool(AT_ONCE);
  private final Children children = new Children();
  private final List<Running> started = new ArrayList<>();

  private record Running(Case script, Future<Optional<String>> failure) {}

  @Property(generation = GenerationMode.RANDOMIZED, edgeCases = EdgeCasesMode.NONE)
  @AddLifecycleHook(Flags.class)
  void theRulesHold(@ForAll("cases") Case script) {
    started.add(new Running(script, threads.submit(() -> children.run(script))));
  }

  @Provide
  Arbitrary<Case> cases() {
    return ONLY == null ? Cases.all() : Arbitraries.just(Case.parse(ONLY));
  }

  @AfterProperty
  void judge() throws InterruptedException {
    List<String> failures = new ArrayList<>();
    for (Running each : started) {
      Optional<String> failure;
      try {
        failure = each.failure().get();
      } catch (ExecutionException e) {
        failure =
            Optional.of(
                "the case could not be played: " + e.getCause() + ", " + e.getCause().getCause());
      }
      String again = "./scripts/test -Dit.test=ModelIT -Dmodel.case=" + each.script();
      failure.ifPresent(story -> failures.add(story.strip() + "\nRun it again:\n" + again));
    }
    threads.shutdown();
    children.close();
    if (!failures.isEmpty()) {
      throw new AssertionError(
          "%d of %d cases failed, with -Dmodel.seed=%s%n%n%s"
              .formatted(failures.size(), started.size(), SEED, String.join("\n\n", failures)));
    }
  }

  /** Takes the seed and the number of cases from the command line. */
  static final class Flags implements AroundPropertyHook {
    @Override
    public PropertyExecutionResult aroundProperty(
        PropertyLifecycleContext context, PropertyExecutor property) {
      context.attributes().setSeed(SEED);
      context.attributes().setTries(CASES);
      return property.execute();
    }
  }
}
