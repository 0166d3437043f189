package proxyagent.it.bench;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;

/**
 * One row of the table. The contenders take turns in each round, and each is divided by the
 * baseline of that same round, so that the machine's drift cancels out.
 */
final class Comparison {
  /** Quick mode has one set of JVMs, and a few seconds for each row. */
  static boolean quick;

  /** Whether contenders other than the agent take part. */
  static boolean all;

  private final Random chance = new Random(1);
  private final String title;
  private final double target;
  private final Map<String, Runner> runners = new LinkedHashMap<>();

  Comparison(String title, double target, String baseline, Runner runner) {
    this.title = title;
    this.target = target;
    runners.put(baseline, runner);
  }

  Comparison with(String name, Runner runner) {
    if (all || name.startsWith("agent")) {
      runners.put(name, runner);
    }
    return this;
  }

  /** Each step of a row ends after its count, or else after its time. */
  static boolean hasTime(long start, int quickSeconds, int seconds) {
    return System.nanoTime() - start < (quick ? quickSeconds : seconds) * 1_000_000_000L;
  }

  /** Each fork has new JVMs, since two JVMs seldom compile the same code alike. */
  void run(int forks, int warmUps, int rounds) throws IOException, InterruptedException {
    Map<String, List<Double>> times = new LinkedHashMap<>();
    runners.keySet().forEach(name -> times.put(name, new ArrayList<>()));
    List<String> order = new ArrayList<>(runners.keySet());
    for (int fork = 0; fork < (quick ? 1 : forks); fork++) {
      try {
        for (Runner runner : runners.values()) {
          runner.warmUp(warmUps);
        }
        long start = System.nanoTime();
        for (int round = 0;
            round < rounds && hasTime(start, 3, (all ? 400 : 100) / forks / forks);
            round++) {
          // A JVM goes on compiling after its turn, so nobody may always follow the same one.
          Collections.shuffle(order, chance);
          for (String name : order) {
            times.get(name).add((double) runners.get(name).run());
          }
        }
      } finally {
        runners.values().forEach(Runner::close);
      }
    }
    synchronized (Comparison.class) {
      print(times);
    }
  }

  private void print(Map<String, List<Double>> times) {
    String baseline = times.keySet().iterator().next();
    List<Double> base = times.remove(baseline);
    print("%n%s%n  %-18s %.1f ms%n", title, baseline, quantile(base, 0.5) / 1e6);
    times.forEach(
        (name, taken) -> {
          List<Double> ratios = new ArrayList<>();
          for (int i = 0; i < taken.size(); i++) {
            ratios.add(taken.get(i) / base.get(i));
          }
          double median = quantile(ratios, 0.5);
          print(
              "  %-18s %.3fx (%.2f to %.2f)",
              name, median, quantile(ratios, 0.25), quantile(ratios, 0.75));
          if (name.equals("agent") && target > 0) {
            print("   target %.2fx: %s", target, median <= target ? "met" : "MISSED");
          }
          print("%n");
        });
  }

  static void print(String format, Object... values) {
    System.out.printf(Locale.ROOT, format, values);
  }

  private static double quantile(List<Double> values, double share) {
    List<Double> sorted = values.stream().sorted().toList();
    double at = share * (sorted.size() - 1);
    double low = sorted.get((int) at);
    return low + (at % 1) * (sorted.get((int) Math.ceil(at)) - low);
  }
}
