package proxyagent.cli.common;

import java.io.File;
import java.io.IOException;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandleProxies;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.InvocationTargetException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import proxyagent.jdk.Jdk;
import proxyagent.jdk.Processes;
import proxyagent.jvm.Immutable;
import proxyagent.log.Log;

/** Passes this process's signals on to a child, which alone decides when both end. */
public final class Signals {
  /** The JVM keeps QUIT and USR2 for itself. */
  private static final List<String> PASSED = Immutable.list("TERM", "INT", "HUP", "USR1");

  private final CompletableFuture<Process> child = new CompletableFuture<>();

  private Signals() {}

  /** Starts catching. A signal that comes before {@link #passTo} is held until then. */
  public static Signals catchAll() {
    Signals signals = new Signals();
    for (String name : PASSED) {
      try {
        handle(name, () -> pass(name, signals.child.join()));
      } catch (InvocationTargetException e) {
        Log.debug("SIG{} cannot be caught here", name);
      } catch (ReflectiveOperationException e) {
        // This runtime lacks jdk.unsupported. At least leave no orphan behind.
        Runtime.getRuntime().addShutdownHook(new Thread(signals::endChild));
        break;
      }
    }
    return signals;
  }

  /** Is counted down by TERM or INT. Where those cannot be caught, they end the JVM as ever. */
  public static CountDownLatch catchStop() {
    CountDownLatch stop = new CountDownLatch(1);
    try {
      handle("TERM", stop::countDown);
      handle("INT", stop::countDown);
    } catch (ReflectiveOperationException e) {
      Log.debug("signals cannot be caught here");
    }
    return stop;
  }

  public void passTo(Process process) {
    child.complete(process);
  }

  /** Sends a signal, for which Java has no call. */
  public static void send(String name, long pid) throws IOException {
    if (pid <= 0) {
      throw new IOException("the process has no known pid");
    }
    awaitEnd(
        new ProcessBuilder("/bin/sh", "-c", "kill -s " + name + " " + pid)
            .redirectError(new File("/dev/null"))
            .start());
  }

  private static void pass(String name, Process process) {
    // Many programs take a second Ctrl-C as "abort".
    if (!process.isAlive() || reachedChildToo(name)) {
      return;
    }
    try {
      send(name, Processes.CURRENT.pidOf(process));
    } catch (IOException noShell) {
      if (!name.equals("USR1")) {
        process.destroy();
      }
    }
  }

  /** A terminal sends Ctrl-C to the child too. On Windows the console does so for all signals. */
  private static boolean reachedChildToo(String name) {
    return Jdk.WINDOWS || (name.equals("INT") && Terminal.isAtTerminal());
  }

  private void endChild() {
    Process process = child.getNow(null);
    if (process != null) {
      process.destroy();
      awaitEnd(process);
    }
  }

  private static void awaitEnd(Process process) {
    try {
      process.waitFor();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** By reflection, since the module that holds {@code sun.misc.Signal} may be absent. */
  private static void handle(String name, Runnable action) throws ReflectiveOperationException {
    Class<?> signal = Class.forName("sun.misc.Signal");
    Class<?> handler = Class.forName("sun.misc.SignalHandler");
    MethodHandle run =
        MethodHandles.publicLookup()
            .findVirtual(Runnable.class, "run", MethodType.methodType(void.class))
            .bindTo(action);
    signal
        .getMethod("handle", signal, handler)
        .invoke(
            null,
            signal.getConstructor(String.class).newInstance(name),
            MethodHandleProxies.asInterfaceInstance(
                handler, MethodHandles.dropArguments(run, 0, signal)));
  }
}
