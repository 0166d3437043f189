package proxyagent.names;

/** While entered, this thread's lookups and connects are the agent's own, and bypass the hooks. */
public final class OwnTraffic implements AutoCloseable {
  private static final ThreadLocal<OwnTraffic> CURRENT = new ThreadLocal<>();

  private int depth;

  private OwnTraffic() {}

  public static OwnTraffic enter() {
    OwnTraffic own = CURRENT.get();
    if (own == null) {
      own = new OwnTraffic();
      CURRENT.set(own);
    }
    own.depth++;
    return own;
  }

  public static boolean isEntered() {
    OwnTraffic own = CURRENT.get();
    return own != null && own.depth > 0;
  }

  @Override
  public void close() {
    depth--;
  }
}
