package proxyagent.io;

import java.io.IOException;
import java.net.SocketException;
import org.jspecify.annotations.Nullable;
import proxyagent.log.Denials;
import proxyagent.log.Log;
import proxyagent.names.AgentThreads;

/** Turns a fault in the agent itself into the failure of one connection, never a direct one. */
public final class Bugs {
  private Bugs() {}

  public static IOException report(Throwable cause) {
    if (cause instanceof SecurityException
        || (!(cause instanceof VirtualMachineError) && AgentThreads.areForbidden())) {
      return new SocketException("proxyagent: " + Denials.report(cause));
    }
    String message = "proxyagent: internal error (" + cause + "); the connection was dropped";
    Log.warnOnce(cause.getClass().getName(), "{}; log=debug shows where", message);
    Log.debug("internal error", cause);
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
