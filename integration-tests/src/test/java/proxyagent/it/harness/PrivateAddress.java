package proxyagent.it.harness;

/** Gives the origins a private address too, inside the tests' namespace. */
public final class PrivateAddress implements AutoCloseable {
  public static final String V4 = "10.99.0.10";

  public PrivateAddress() {
    Network.requireIsolation();
    change("add");
  }

  @Override
  public void close() {
    change("delete");
  }

  private static void change(String how) {
    Command.of(Tools.program("ip"), "address", how, V4 + "/32", "dev", "lo").run().succeeded();
  }
}
