package proxyagent.io;

import java.io.IOException;
import java.net.SocketException;
import org.jspecify.annotations.Nullable;
import proxyagent.jvm.Shortage;
import proxyagent.log.Denials;
import proxyagent.log.Log;
import proxyagent.names.AgentThreads;

/** Turns a fault in the agent or its JVM into the failure of one connection, never a direct one. */
public final class Bugs {
  private Bugs() {}

  public static IOException report(Throwable cause) {
    if (cause instanceof SecurityException
        || (Shortage.behind(cause) == null && AgentThreads.areForbidden())) {
      return new SocketException("proxyagent: " + Denials.report(cause));
    }
    IOException failure = describe(cause);
    try {
      String what = String.valueOf(failure.getMessage()).substring("proxyagent: ".length());
      Log.warnOnce(cause.getClass().getName(), "{}; log=debug shows where", what);
      Log.debug("internal error", cause);
    } catch (VirtualMachineError | LinkageError again) {
      // The failure itself matters more.
    }
    return failure;
  }

  /** The same without the log, whose first line takes much memory. */
  static IOException describe(Throwable cause) {
    Shortage shortage = Shortage.behind(cause);
    String message;
    if (shortage != null) {
      message = "proxyagent: " + shortage.getMessage() + "; the connection was dropped";
    } else if (String.valueOf(cause.getMessage()).startsWith("Could not initialize class")) {
      message = "proxyagent: an earlier error has broken a class (" + cause + "); restart the JVM";
    } else {
      message = "proxyagent: internal error (" + cause + "); the connection was dropped";
    }
    SocketException failure = new SocketException(message);
    failure.initCause(ifPortable(cause));
    return failure;
  }

  /** Build tools serialize exceptions for other JVMs, which have none of our classes. */
  public static @Nullable Throwable ifPortable(@Nullable Throwable cause) {
    for (Throwable t = cause; t != null; t = t.getCause()) {
      if (t.getClass().getClassLoader() == Bugs.class.getClassLoader()) {
        return null;
      }
    }
    return cause;
  }
}
