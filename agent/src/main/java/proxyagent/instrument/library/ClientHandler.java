package proxyagent.instrument.library;

import java.net.InetSocketAddress;
import java.net.URI;
import java.proxyagent.ClientHooks;
import proxyagent.instrument.route.Hints;

/** Answers {@link ClientHooks}. */
final class ClientHandler extends ClientHooks {
  static final String HOOKS = "java/proxyagent/ClientHooks.";

  private static final ClientHandler INSTANCE = new ClientHandler();

  private ClientHandler() {}

  static void install() {
    ClientHooks.active = INSTANCE;
  }

  @Override
  protected void onPort(URI url) {
    if (Hints.wanted()) {
      Hints.scheme(url.getScheme(), url.getHost(), url.getPort());
    }
  }

  @Override
  protected void onDial(String host, int port, Object context) {
    try {
      if (Hints.wanted()) {
        PekkoHook.learn(host, port, context);
      }
    } catch (RuntimeException | LinkageError e) {
      LibraryHandler.warnOfMisfit(PekkoHook.TITLE, e);
    }
  }

  @Override
  protected boolean skips(InetSocketAddress name, Object promise) {
    return ArmeriaHook.lookup(name, promise).skip();
  }

  @Override
  protected Object watches(Object promise, Object resolver, InetSocketAddress name) {
    return ArmeriaHook.lookup(name, promise).watch(resolver, ArmeriaHook.RESOLVER);
  }
}
