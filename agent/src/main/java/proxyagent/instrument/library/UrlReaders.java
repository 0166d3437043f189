package proxyagent.instrument.library;

import proxyagent.config.Disabled;
import proxyagent.instrument.weave.Patch;

/** Clients that take a {@code URI} or a {@code URL}. To connect, they have to read its port. */
public final class UrlReaders {

  private static final String PORT = LibraryHandler.CLIENT_HOOKS + "port";

  private UrlReaders() {}

  public static Patch patch(String className) {
    return new Patch(className, Disabled.URL_READERS)
        .replaceCall("", "java/net/URI.getPort()I", PORT + "(Ljava/net/URI;)I")
        .optional()
        .replaceCall("", "java/net/URL.getPort()I", PORT + "(Ljava/net/URL;)I")
        .optional();
  }
}
