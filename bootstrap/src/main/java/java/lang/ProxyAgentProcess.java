package java.lang;

import java.io.IOException;
import java.proxyagent.ChildHooks;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Stands in for {@link ProcessBuilder}'s call to {@link ProcessImpl}. That class is not patched
 * itself, since newer JDKs load it before any agent can listen, and patching it then is slow.
 */
final class ProxyAgentProcess {
  private ProxyAgentProcess() {}

  static Process start(
      String[] command,
      @Nullable Map<String, String> environment,
      @Nullable String directory,
      ProcessBuilder.Redirect @Nullable [] redirects,
      boolean mergesErrors)
      throws IOException {
    ChildHooks.Handler handler = ChildHooks.handler;
    if (handler == null) {
      return ProcessImpl.start(command, environment, directory, redirects, mergesErrors);
    }
    ChildHooks.Child child = handler.prepare(command, environment, directory);
    String[] words = child.command.toArray(new String[0]);
    return ProcessImpl.start(words, child.environment, directory, redirects, mergesErrors);
  }
}
