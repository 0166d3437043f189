package proxyagent.log;

/**
 * Calls that the host forbids the agent, as Elasticsearch's entitlements do. A host may throw
 * anything for that, and may begin at any time after the agent has started. All give one warning.
 */
public final class Denials {
  private Denials() {}

  /** Makes a call that can fail in no other way, and returns false if it was denied. */
  public static boolean allows(Runnable call) {
    try {
      call.run();
      return true;
    } catch (VirtualMachineError shortage) {
      throw shortage;
    } catch (RuntimeException | Error denial) {
      report(denial);
      return false;
    }
  }

  /** Returns the cause and the fix, for the error of a connection. */
  public static String report(Throwable denial) {
    String message =
        "this JVM forbids the agent's own calls ("
            + denial
            + "); grant it files, threads and sockets, as the recipe for Elasticsearch shows";
    Log.warnOnce(
        "denied",
        "{}. Until then, connections that need the proxy or an added root may fail",
        message);
    return message;
  }
}
