package proxyagent.it.habits;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;

/** Turns values and exceptions into text that two JVMs can be compared by. */
final class Results {
  /** A step that is tried for each of several inputs. */
  interface Step<T> {
    Object apply(T input) throws Exception;
  }

  private Results() {}

  /** The value, or the exception's type and message. */
  static String of(Callable<?> step) {
    try {
      return String.valueOf(step.call());
    } catch (Exception e) {
      return e.toString();
    }
  }

  /** The value, or only the exception's type: where a proxy was tried, the message says so. */
  static String withoutMessage(Callable<?> step) {
    try {
      return String.valueOf(step.call());
    } catch (Exception e) {
      return e.getClass().getName();
    }
  }

  /** A line for each input. */
  static <T> String each(List<T> inputs, Step<T> step) {
    List<String> lines = new ArrayList<>();
    for (T input : inputs) {
      lines.add(input + " -> " + of(() -> step.apply(input)));
    }
    return String.join("\n", lines);
  }
}
