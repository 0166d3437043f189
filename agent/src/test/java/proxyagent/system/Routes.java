package proxyagent.system;

import java.net.URI;
import java.util.Map;
import java.util.Objects;
import java.util.Properties;
import proxyagent.config.ConfigException;
import proxyagent.config.Option;
import proxyagent.config.Settings;
import proxyagent.config.SystemProxy;
import proxyagent.rules.Destination;
import proxyagent.rules.Route;
import proxyagent.rules.Router;
import proxyagent.rules.Scheme;

/** Where the rules send a URL, given what a system says. */
final class Routes {
  private Routes() {}

  static Settings settings(SystemProxy system) throws ConfigException {
    return Settings.load("system=true", Map.of(), new Properties()).with(system);
  }

  /** A proxy, DIRECT, BROKEN, WPAD, or a script's place. */
  static String of(SystemProxy system, String url) throws ConfigException {
    Settings settings = settings(system);
    URI uri = URI.create(url);
    Scheme scheme = uri.getScheme().equals("ftp") ? Scheme.FTP : Scheme.of(uri.getScheme());
    Destination to =
        new Destination(uri.getHost(), uri.getPort() < 0 ? 443 : uri.getPort(), null, scheme);
    Route route = new Router(settings, own -> false, own -> false).route(to);
    return switch (route.kind()) {
      case PROXY -> route.hops().get(0).toString();
      case PAC -> Objects.requireNonNullElse(settings.get(Option.PAC), "WPAD");
      default -> route.kind().name();
    };
  }
}
