package proxyagent.cli.doctor;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import proxyagent.auth.PasswordBudget;
import proxyagent.config.LoginSource;
import proxyagent.config.Settings;

/** Says where each login comes from, and whether refusals in the user's JVMs have paused it. */
final class LoginStatus {
  private LoginStatus() {}

  static List<String> of(Settings settings) {
    Set<LoginSource> sources = new LinkedHashSet<>();
    settings.proxies().forEach(proxy -> sources.add(proxy.login()));
    if (settings.hasScript()) {
      sources.add(settings.proxyUser());
    }
    sources.remove(null);
    List<String> lines = new ArrayList<>();
    for (LoginSource source : sources) {
      lines.add("the login comes from " + source.origin() + "; " + state(source, settings));
    }
    return lines;
  }

  private static String state(LoginSource source, Settings settings) {
    source.fetch();
    return source.latest() == null
        ? "it gave none"
        : PasswordBudget.of(source.latest(), settings).describePause();
  }
}
