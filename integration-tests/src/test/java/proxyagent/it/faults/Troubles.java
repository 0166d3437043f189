package proxyagent.it.faults;

import java.io.FileInputStream;
import java.io.IOException;
import java.net.SocketException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.FutureTask;
import java.util.concurrent.Semaphore;
import java.util.stream.Stream;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Tools;

/** What can go wrong with a JVM itself. The methods with a task run in the child. */
final class Troubles {
  private static Object[] ballast;

  private Troubles() {}

  /** Keeps the heap full to the last byte for this long, taking whatever others free. */
  static void fillHeap(long millis) throws InterruptedException {
    Thread.sleep(1);
    long end = System.nanoTime() + millis * 1_000_000;
    do {
      fillHeap();
      Thread.sleep(20);
    } while (System.nanoTime() < end);
    freeHeap();
  }

  static void fillHeap() {
    for (int size = 1 << 16; size > 0; size /= 16) {
      try {
        while (true) {
          Object[] more = new Object[size];
          more[0] = ballast;
          ballast = more;
        }
      } catch (OutOfMemoryError full) {
        // Smaller pieces may still fit.
      }
    }
  }

  static void freeHeap() {
    ballast = null;
  }

  /** Call before {@link #withDescriptors}. */
  static void limitDescriptors(App app) {
    limit(app, "--nofile=400");
  }

  /** Runs a task while only so many descriptors are free. */
  static <T> T withDescriptors(int free, Callable<T> task) throws Exception {
    List<FileInputStream> taken = new ArrayList<>();
    try {
      try {
        while (true) {
          taken.add(new FileInputStream("/dev/null"));
        }
      } catch (IOException none) {
        for (int i = 0; i < free; i++) {
          taken.remove(0).close();
        }
      }
      return task.call();
    } finally {
      // A connect that has failed may leave TLS starting. The JDK's own would not survive the next
      // call either, which takes every descriptor.
      while (isRunning("TlsConnect.load(")) {
        Thread.onSpinWait();
      }
      for (FileInputStream each : taken) {
        each.close();
      }
    }
  }

  /** Runs a task on another thread, and takes two descriptors once that begins to load TLS. */
  static <T> T withBusyFiles(Callable<T> task) throws Exception {
    FutureTask<T> running = new FutureTask<>(task);
    new Thread(running).start();
    while (!running.isDone() && !isRunning(".newEngine(")) {
      Thread.sleep(1);
    }
    List<FileInputStream> taken = new ArrayList<>();
    try {
      while (taken.size() < 2) {
        taken.add(new FileInputStream("/dev/null"));
      }
      return running.get();
    } catch (IOException none) {
      return running.get();
    } finally {
      for (FileInputStream each : taken) {
        each.close();
      }
    }
  }

  private static boolean isRunning(String method) {
    return Thread.getAllStackTraces().values().stream()
        .flatMap(Stream::of)
        .anyMatch(frame -> frame.toString().contains(method));
  }

  /** Root has no limit on threads, so their stacks are made to use up the address space. */
  static App withFewThreads(Jvm jvm) throws Exception {
    App app = jvm.flags("-Xss1g", "-Xmx64m").env("MALLOC_ARENA_MAX", "1").open();
    app.run(() -> {});
    String pages = Files.readString(Path.of("/proc/" + app.child().pid() + "/statm")).split(" ")[0];
    limit(app, "--as=" + (Long.parseLong(pages) * 4096 + (33L << 29)));
    return app;
  }

  /** Runs a task while no thread can be started, in a child from {@link #withFewThreads}. */
  static <T> T withoutThreads(Callable<T> task) throws Exception {
    Semaphore end = new Semaphore(0);
    List<Thread> taken = new ArrayList<>();
    try {
      try {
        while (taken.size() < 100) {
          Thread thread = new Thread(end::acquireUninterruptibly);
          thread.start();
          taken.add(thread);
        }
      } catch (OutOfMemoryError none) {
        return task.call();
      }
      throw new AssertionError("the threads did not run out");
    } finally {
      end.release(taken.size());
      for (Thread thread : taken) {
        thread.join();
      }
    }
  }

  /** Tries an action at the end of the stack, and then with more and more room, until it works. */
  static void fromTheEndOfTheStack(Callable<?> action) throws Exception {
    try {
      fromTheEndOfTheStack(action);
    } catch (StackOverflowError | SocketException e) {
      if (e instanceof SocketException && !e.getMessage().contains("-Xss")) {
        throw e;
      }
      action.call();
    }
  }

  /** Runs the action while the child stands still, and keeps it so for this long. */
  static void suspend(App app, Duration time, Runnable meanwhile) throws InterruptedException {
    signal(app, "STOP");
    try {
      meanwhile.run();
      Thread.sleep(time.toMillis());
    } finally {
      signal(app, "CONT");
    }
  }

  private static void signal(App app, String name) {
    Command.of("sh", "-c", "kill -" + name + " " + app.child().pid()).run().succeeded();
  }

  private static void limit(App app, String limit) {
    Command.of(Tools.program("prlimit"), "--pid=" + app.child().pid(), limit).run().succeeded();
  }
}
