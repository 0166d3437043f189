package proxyagent.start;

import static proxyagent.jvm.Immutable.entry;

import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Settings;
import proxyagent.engine.Engine;
import proxyagent.jvm.Immutable;
import proxyagent.log.Statistics;

/** The agent's state, in the shape that {@code status --json} prints. It holds no secret. */
final class Status {
  private Status() {}

  /** {@code attachedSettings} is null if the settings in force came with {@code -javaagent}. */
  static Map<String, Object> of(@Nullable Object attachedSettings) {
    Settings settings = Installation.settings();
    Map<String, Object> status = new LinkedHashMap<>();
    status.put("active", settings != null);
    status.put("java", System.getProperty("java.version"));
    if (settings == null) {
      return status;
    }
    status.put("startedBy", attachedSettings != null ? "attach" : "-javaagent");
    List<Object> shown = new ArrayList<>();
    if (attachedSettings instanceof List) {
      shown.addAll((List<?>) attachedSettings);
    } else {
      settings.shown().forEach(setting -> shown.add(setting.asMap()));
    }
    Installation.fromSystem().forEach(setting -> shown.add(setting.asMap()));
    status.put("settings", shown);
    status.put("hooks", Installation.hooks());
    Engine engine = Installation.engine();
    if (engine != null) {
      Statistics statistics = engine.statistics;
      status.put("connections", statistics.connections());
      status.put("pool", new TreeMap<>(engine.get().pool.status()));
      status.put("failures", statistics.failureCount());
      status.put(
          "lastFailures",
          statistics.lastFailures().stream().map(Status::describe).collect(Collectors.toList()));
    }
    return status;
  }

  private static Map<String, String> describe(Statistics.Failure failure) {
    String time = Instant.ofEpochMilli(failure.time).toString();
    return new TreeMap<>(Immutable.map(entry("time", time), entry("message", failure.message)));
  }
}
