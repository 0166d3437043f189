package proxyagent.cli.doctor;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import proxyagent.cli.common.Address;
import proxyagent.cli.common.Json;
import proxyagent.cli.common.Terminal;
import proxyagent.config.ShownSetting;
import proxyagent.jdk.Jdk;
import proxyagent.jvm.Immutable;

/** The doctor's findings. Text is printed as it comes, so that a hang shows where it is. */
final class Report {
  private static final String INDENT = String.format("%27s", "");

  private final Address address;
  private final boolean json;
  private final List<Map<String, Object>> steps = new ArrayList<>();
  private List<ShownSetting> settings = Immutable.list();
  private long lastNanos = System.nanoTime();
  private boolean fixGiven;

  Report(Address address, boolean json) {
    this.address = address;
    this.json = json;
  }

  void settings(List<ShownSetting> shown, List<String> notes) {
    settings = shown;
    List<String> lines = shown.stream().map(ShownSetting::toString).collect(Collectors.toList());
    lines.addAll(notes);
    pass("settings", lines.isEmpty() ? "nothing is set" : String.join("\n", lines));
  }

  void pass(String step, String detail) {
    pass(step, detail, System.nanoTime());
  }

  /** Records a step that ended at {@code nanos}. Line ends in the detail are kept. */
  void pass(String step, String detail, long nanos) {
    add("ok", "green", step, detail, Immutable.list(), nanos);
  }

  void warn(String step, String detail, List<String> fix) {
    add("warn", "yellow", step, detail, fix, System.nanoTime());
  }

  void fail(String step, String detail, List<String> fix) {
    fail(step, detail, fix, System.nanoTime());
  }

  /** Only the first failure shows its fix, since later ones may follow from it. */
  void fail(String step, String detail, List<String> fix, long nanos) {
    add("fail", "red", step, detail, fixGiven ? Immutable.list() : fix, nanos);
    fixGiven = true;
  }

  void finish(boolean works) {
    if (json) {
      Json.print(
          Json.object(
              "destination",
              address.toString(),
              "ok",
              works,
              "settings",
              settings.stream().map(ShownSetting::asMap).collect(Collectors.toList()),
              "steps",
              steps));
    } else {
      Terminal.say("");
      Terminal.say(address + (works ? " can be reached." : " cannot be reached."));
    }
  }

  private void add(
      String result, String colour, String step, String detail, List<String> posix, long nanos) {
    List<String> fix = Jdk.WINDOWS ? WindowsFix.of(posix) : posix;
    long millis = Math.max(0, nanos - lastNanos) / 1_000_000;
    lastNanos = Math.max(nanos, lastNanos);
    steps.add(
        Json.object(
            "step",
            step,
            "result",
            result,
            "millis",
            millis,
            "detail",
            detail,
            "fix",
            fix.isEmpty() ? null : String.join("\n", fix)));
    if (json) {
      return;
    }
    String[] lines = detail.split("\n", -1);
    String padding = "     ".substring(result.length());
    Terminal.say(
        colour, result, padding + String.format("%-11s %5d ms  %s", step, millis, lines[0]));
    for (int i = 1; i < lines.length; i++) {
      Terminal.say(INDENT + lines[i]);
    }
    if (!fix.isEmpty()) {
      Terminal.say("bold", "fix:", "");
      fix.forEach(line -> Terminal.say("     " + line));
    }
  }
}
