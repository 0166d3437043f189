package proxyagent.instrument.library;

import java.net.InetSocketAddress;
import java.proxyagent.ClientHooks;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Disabled;
import proxyagent.instrument.route.Hints;
import proxyagent.instrument.route.Routing;

/** Answers {@link ClientHooks}. */
final class ClientHandler extends ClientHooks {
  static final String HOOKS = "java/proxyagent/ClientHooks.";

  private static final ClientHandler INSTANCE = new ClientHandler();

  private ClientHandler() {}

  static void install() {
    ClientHooks.active = INSTANCE;
  }

  @Override
  protected void onUrl(@Nullable String scheme, @Nullable String host, int port) {
    // An attach that disables the hook cannot tell which loaded classes have it.
    Routing routing = Routing.atOnce("");
    if (routing != null && !routing.settings.disabled().contains(Disabled.URL_READERS)) {
      Hints.scheme(scheme, host, port);
    }
  }

  @Override
  protected void onDial(String host, int port, Object context) {
    try {
      if (Hints.wanted()) {
        PekkoHook.learn(host, port, context);
      }
    } catch (RuntimeException | LinkageError e) {
      LibraryHandler.warnOfMismatch(PekkoHook.TITLE, e);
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
