package proxyagent.it.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Collection;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Squid;
import proxyagent.it.tools.JunitRun.Outcome;
import proxyagent.it.tools.JunitRun.Status;

/** Other projects' own network tests end the same way with the agent as without it. */
class PublishedTestsProgram {
  /** One name from {@link PublishedSuite}, to run only that. */
  private static final String ONLY = System.getProperty("programs.suite");

  @AutoClose private static Squid squid;

  @BeforeAll
  static void start() {
    // Some of these tests name hosts on the internet.
    Network.requireIsolation();
    squid = Squid.basic();
  }

  static Collection<PublishedSuite> suites() {
    return PublishedSuite.all().stream()
        .filter(suite -> ONLY == null || suite.name().equals(ONLY))
        .toList();
  }

  @ParameterizedTest
  @MethodSource("suites")
  void onlyTheListedTestsDiffer(PublishedSuite suite) throws Exception {
    Comparison first = compare(suite, suite.classes());
    Set<String> listed = suite.differences().keySet();
    Map<String, String> differences = first.differences();

    // Some of these tests are flaky, so a difference that is not listed must show twice.
    Set<String> unlisted = new TreeSet<>(differences.keySet());
    unlisted.removeAll(listed);
    if (!unlisted.isEmpty()) {
      unlisted.removeAll(compare(suite, first.classesOf(unlisted)).differences().keySet());
      differences.keySet().removeAll(unlisted);
    }

    System.out.printf(
        "%s: %d tests; %d pass without the agent, %d with it; flaky: %s%n",
        suite,
        first.without.size(),
        passed(first.without).size(),
        passed(first.with).size(),
        unlisted);
    assertThat(first.classesOf(passed(first.without)))
        .as("classes with a test that passes without the agent")
        .containsAll(suite.classes());
    assertThat(differences.keySet())
        .as("tests that differ:%n%s%n", String.join("\n", differences.values()))
        .containsExactlyInAnyOrderElementsOf(listed);
  }

  private static Comparison compare(PublishedSuite suite, Collection<String> classes)
      throws Exception {
    return new Comparison(
        JunitRun.run(Jvm.create().proxy(squid.url()).withoutAgent(), suite.folder(), classes),
        JunitRun.run(Jvm.create().proxy(squid.url()), suite.folder(), classes));
  }

  private static Set<String> passed(Map<String, Outcome> outcomes) {
    Set<String> tests = new TreeSet<>(outcomes.keySet());
    tests.removeIf(test -> outcomes.get(test).status() != Status.PASSED);
    return tests;
  }

  private record Comparison(Map<String, Outcome> without, Map<String, Outcome> with) {
    /** A description for each test that ended differently, or is missing from one run. */
    Map<String, String> differences() {
      Set<String> tests = new TreeSet<>(without.keySet());
      tests.addAll(with.keySet());
      Map<String, String> differences = new TreeMap<>();
      for (String test : tests) {
        Outcome expected = without.get(test);
        Outcome actual = with.get(test);
        if (expected == null || actual == null || expected.status() != actual.status()) {
          differences.put(test, test + ": " + expected + ", but with the agent " + actual);
        }
      }
      return differences;
    }

    Set<String> classesOf(Set<String> tests) {
      Set<String> classes = new TreeSet<>();
      tests.forEach(test -> classes.add(without.getOrDefault(test, with.get(test)).className()));
      return classes;
    }
  }
}
