package proxyagent.jdk;

import java.io.File;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;

/** The machine's processes, by pid. This class asks Linux's {@code /proc}, as Java 8 must. */
public class Processes {
  public static final Processes CURRENT = Jdk.VERSION == 8 ? new Processes() : new Handles();

  private static final File PROC = new File("/proc");

  Processes() {}

  public long self() {
    try {
      return Long.parseLong(new File(PROC, "self").getCanonicalFile().getName());
    } catch (IOException | NumberFormatException notLinux) {
      return Long.parseLong(ManagementFactory.getRuntimeMXBean().getName().split("@", -1)[0]);
    }
  }

  /** Negative if it cannot be known, as on Windows with Java 8. */
  public long pidOf(Process child) {
    HiddenField pid = HiddenField.find(child.getClass(), "pid");
    return pid == null ? -1 : pid.getInt(child);
  }

  /** Those that can be seen. */
  public long[] all() {
    String[] names = PROC.list();
    return names == null
        ? new long[0]
        : Arrays.stream(names)
            .filter(name -> name.matches("[0-9]+"))
            .mapToLong(Long::parseLong)
            .toArray();
  }

  /** True also if it cannot be known. */
  public boolean exists(long pid) {
    return !new File(PROC, "self").exists() || new File(PROC, Long.toString(pid)).exists();
  }

  /** A process's command line, where there is no {@code /proc}; empty if unknown. */
  public List<String> command(long pid) {
    return new ArrayList<>();
  }

  /** The name of a process's user, if that has one. */
  public Optional<String> user(long pid) {
    try {
      return Optional.of(Files.getOwner(new File(PROC, Long.toString(pid)).toPath()).getName())
          .filter(name -> !name.matches("[0-9]+"));
    } catch (IOException unknown) {
      return Optional.empty();
    }
  }

  /** Ends a child at once. From Java 9, what it has started ends too. */
  public void kill(Process child) {
    child.destroyForcibly();
  }

  private static final class Handles extends Processes {
    @Override
    public void kill(Process child) {
      // Once the child is gone, they are no longer its descendants.
      Object[] started = child.isAlive() ? child.descendants().toArray() : new Object[0];
      child.destroyForcibly();
      for (Object each : started) {
        ((ProcessHandle) each).destroyForcibly();
      }
    }

    @Override
    public long self() {
      return ProcessHandle.current().pid();
    }

    @Override
    public long pidOf(Process child) {
      return child.pid();
    }

    @Override
    public long[] all() {
      return ProcessHandle.allProcesses().mapToLong(ProcessHandle::pid).toArray();
    }

    @Override
    public boolean exists(long pid) {
      return ProcessHandle.of(pid).filter(ProcessHandle::isAlive).isPresent();
    }

    @Override
    public List<String> command(long pid) {
      List<String> words = new ArrayList<>();
      Optional<ProcessHandle.Info> info = ProcessHandle.of(pid).map(ProcessHandle::info);
      info.flatMap(ProcessHandle.Info::command).ifPresent(words::add);
      info.flatMap(ProcessHandle.Info::arguments)
          .ifPresent(more -> words.addAll(Arrays.asList(more)));
      return words;
    }

    @Override
    public Optional<String> user(long pid) {
      return ProcessHandle.of(pid).flatMap(process -> process.info().user());
    }
  }
}
