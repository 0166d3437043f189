package proxyagent.gateway;

import java.io.IOException;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Option;
import proxyagent.config.Settings;
import proxyagent.jvm.Immutable;
import proxyagent.log.Log;
import proxyagent.tls.RootBundle;

/** The variables by which curl, git, npm, Python and their like find the gateway and the roots. */
public final class ToolVariables {
  private static final String LOOPBACK = "localhost,127.0.0.1,::1";
  private static final List<String> FOR_ROOTS =
      Immutable.list(
          "SSL_CERT_FILE",
          "CURL_CA_BUNDLE",
          "REQUESTS_CA_BUNDLE",
          "GIT_SSL_CAINFO",
          "NODE_EXTRA_CA_CERTS");

  /** For all of this JVM's children, under any settings. */
  private static @Nullable Gateway ofChildren;

  private static final RootBundle ROOTS = new RootBundle();

  private ToolVariables() {}

  /** For a child of this JVM, whose environment is {@code own}. The first starts the gateway. */
  public static synchronized Map<String, String> forChild(
      Settings settings, Map<String, String> own) {
    Path roots = null;
    try {
      if (ofChildren == null && (settings.hasProxy() || settings.followsSystem())) {
        ofChildren = Gateway.start(0, Token.random());
      }
    } catch (IOException | SecurityException e) {
      Log.warnOnce(
          "gateway",
          "children=all: the gateway cannot listen on loopback ({}), so programs that are not JVMs"
              + " may miss the proxy or its login; allow that, or set children=true",
          e.toString());
    }
    try {
      roots = settings.addsRoots() ? ROOTS.temporary(settings, rootFilesIn(own)) : null;
    } catch (IOException | SecurityException e) {
      Log.warnOnce(
          "bundle",
          "children=all: cannot write the roots for programs that are not JVMs ({}); set"
              + " java.io.tmpdir to a writable folder",
          e.toString());
    }
    return of(settings, ofChildren, roots);
  }

  /** The files that tools were told to trust so far. Their roots must not get lost. */
  public static String[] rootFilesIn(Map<String, String> environment) {
    return FOR_ROOTS.stream()
        .map(name -> environment.getOrDefault(name, ""))
        .filter(path -> !path.isEmpty())
        .distinct()
        .toArray(String[]::new);
  }

  /** An empty value stands for a variable that must not be set. */
  public static Map<String, String> of(
      Settings settings, @Nullable Gateway gateway, @Nullable Path roots) {
    Map<String, String> variables = new LinkedHashMap<>();
    if (gateway != null) {
      String url = gateway.url(Gateway.USER);
      putInBothCases(variables, "http_proxy", url);
      putInBothCases(variables, "https_proxy", url);
      putInBothCases(variables, "ftp_proxy", settings.ftpProxy() == null ? "" : url);
      putInBothCases(
          variables, "all_proxy", settings.allProxy() == null ? "" : gateway.url(Gateway.TCP_USER));
      putInBothCases(variables, "no_proxy", noProxy(settings));
      variables.put("NODE_USE_ENV_PROXY", "1");
    }
    if (roots != null) {
      FOR_ROOTS.forEach(name -> variables.put(name, roots.toString()));
    }
    return variables;
  }

  /** The user's variable stays in it, for a tool that has a proxy in its own settings. */
  private static String noProxy(Settings settings) {
    String own =
        settings.standardVariable(Option.NOPROXY) == null ? null : settings.get(Option.NOPROXY);
    if (own == null) {
      return settings.proxyLocal() ? "" : LOOPBACK;
    }
    return settings.proxyLocal() || own.equals("*") || own.startsWith(LOOPBACK)
        ? own
        : LOOPBACK + "," + own;
  }

  private static void putInBothCases(Map<String, String> variables, String name, String value) {
    variables.put(name, value);
    variables.put(name.toUpperCase(Locale.ROOT), value);
  }
}
