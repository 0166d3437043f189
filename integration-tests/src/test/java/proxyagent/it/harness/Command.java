package proxyagent.it.harness;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** A program to start, in an environment that holds only PATH, HOME, LANG and what is added. */
public final class Command {
  private final List<String> words = new ArrayList<>();
  private final Map<String, String> variables = new HashMap<>();
  private Path folder = Scratch.folder("run");
  private Duration timeout = Child.PATIENCE;

  private Command() {
    variables.put("PATH", System.getenv("PATH"));
    variables.put("HOME", folder.toString());
    variables.put("LANG", "C.UTF-8");
  }

  public static Command of(String... words) {
    return new Command().args(words);
  }

  public Command args(String... more) {
    return args(List.of(more));
  }

  public Command args(List<String> more) {
    words.addAll(more);
    return this;
  }

  public Command env(String name, String value) {
    variables.put(name, value);
    return this;
  }

  public Command env(Map<String, String> more) {
    variables.putAll(more);
    return this;
  }

  /** The working folder; by default a new, empty one. */
  public Command in(Path workingFolder) {
    folder = workingFolder;
    return this;
  }

  /** How long each wait for the program may take. */
  public Command timeout(Duration limit) {
    timeout = limit;
    return this;
  }

  public Child start() {
    ProcessBuilder builder = new ProcessBuilder(words).directory(folder.toFile());
    builder.environment().clear();
    builder.environment().putAll(variables);
    try {
      return new Child(builder, timeout);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Runs it to its end, with nothing on stdin. */
  public Result run() {
    try (Child child = start()) {
      return child.finish();
    }
  }
}
