package proxyagent.config;

import java.io.File;
import org.jspecify.annotations.Nullable;
import proxyagent.config.SystemProxy.Part;

/** Adds the system's settings to the others, as the weakest source. */
final class SystemSource {
  private SystemSource() {}

  static void read(SystemProxy system, Sources into) {
    into.system = system;
    into.warnings.addAll(system.warnings);
    Setting script = script(system.parts.get(Part.SCRIPT), into);
    if (script != null) {
      // As in browsers, the bypass list belongs to the fixed proxies.
      into.options.put(Option.PAC, script);
      return;
    }
    Setting detect = system.parts.get(Part.DETECT);
    if (detect != null) {
      into.options.putIfAbsent(Option.WPAD, detect);
    }
    into.http = system.parts.get(Part.HTTP);
    into.https = system.parts.get(Part.HTTPS);
    into.ftp = system.parts.get(Part.FTP);
    into.all = system.parts.get(Part.SOCKS);
    if (into.namesAProxy()) {
      into.systemBypass = system.parts.get(Part.BYPASS);
      into.systemOnly = system.parts.get(Part.ONLY);
    }
  }

  private static @Nullable Setting script(@Nullable Setting given, Sources into) {
    if (given == null || new File(given.value).isAbsolute()) {
      return given;
    }
    // Browsers take an address without its scheme too.
    Setting url = PathOptions.isUrl(given.value) ? given : given.withValue("http://" + given.value);
    try {
      return PathOptions.resolve(Option.PAC, url);
    } catch (ConfigException e) {
      into.warnings.add(e.getMessage() + " (going on without it)");
      return null;
    }
  }
}
