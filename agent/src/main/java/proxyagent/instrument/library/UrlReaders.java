package proxyagent.instrument.library;

import proxyagent.instrument.weave.Patch;

/** Clients that take a {@code java.net.URI}. To connect, they have to read its port. */
public final class UrlReaders {
  private static final String TITLE = "clients that take a URI";

  private UrlReaders() {}

  /** For a class whose {@code connect} methods ask nothing but a URI for its port. */
  public static Patch patch(String className) {
    return new Patch(className, TITLE)
        .replaceCall("connect(", "getPort()I", ClientHandler.HOOKS + "port(Ljava/net/URI;)I");
  }
}
