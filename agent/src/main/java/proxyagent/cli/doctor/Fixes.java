package proxyagent.cli.doctor;

import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import proxyagent.cli.common.PlannedRoute;
import proxyagent.cli.common.Terminal;
import proxyagent.config.Credentials;
import proxyagent.config.Disabled;
import proxyagent.config.Hosts;
import proxyagent.config.LoginSource;
import proxyagent.config.NoProxy;
import proxyagent.config.Option;
import proxyagent.config.ProxyUrl;
import proxyagent.config.Settings;
import proxyagent.config.SystemProxy;
import proxyagent.engine.Engine;
import proxyagent.engine.connect.RouteFailure;
import proxyagent.engine.connect.Trace;
import proxyagent.jvm.Immutable;
import proxyagent.rules.Route;
import proxyagent.rules.Rule;
import proxyagent.tls.SystemRoots;

/**
 * The doctor's fixes, as lines for a POSIX shell; see {@link WindowsFix}. One that changes a
 * proxy's URL edits the variable in place, so that it is ready to paste and still shows no
 * password.
 */
final class Fixes {
  private static final String EXAMPLE = "http://USER:PASSWORD@PROXY:PORT";

  private final PlannedRoute plan;
  private final Settings settings;
  private final Engine engine;
  private final Probes probes;

  Fixes(PlannedRoute plan, Settings settings, Engine engine) {
    this.plan = plan;
    this.settings = settings;
    this.engine = engine;
    this.probes = new Probes(plan, settings, engine);
  }

  static String export(Option option, String value) {
    return "export " + option.variable() + "=" + Terminal.quote(value);
  }

  static List<String> forRemark(String remark) {
    Matcher command = Pattern.compile("unset \\w+$").matcher(remark);
    return command.find() ? Immutable.list(command.group()) : Immutable.list();
  }

  static List<String> forUnreadableEntries(NoProxy list) {
    return Immutable.list("# Without what cannot be read:", set(list.setting(), list.readable()));
  }

  static List<String> forMalformedProxy(String message) {
    if (message.startsWith(SystemProxy.PREFIX)) {
      return Immutable.list(
          "# Correct it in the system's settings, or name a proxy yourself:",
          export(Option.PROXY, EXAMPLE));
    }
    String setting = message.substring(0, message.indexOf(' '));
    return Immutable.list(set(setting, isVariable(setting) ? EXAMPLE : "PROXY"));
  }

  /** For an issuer that the system trusts; {@code roots} is the option that lacks it. */
  static List<String> bySystemRoots(Option roots) {
    List<String> fix = new ArrayList<>();
    fix.add("# This machine already trusts that issuer. With the system's roots, Java does too:");
    fix.add(export(Option.SYSTEM, "true"));
    String bundle = SystemRoots.bundle();
    if (bundle != null) {
      fix.add("# Or, without the system's proxy settings:");
      fix.add(export(roots, bundle));
    }
    return fix;
  }

  /** May make one more connection to the proxy, to tell two causes apart. */
  List<String> of(RouteFailure failure) {
    ProxyUrl proxy = firstProxy();
    String message = String.valueOf(failure.getMessage());
    if (failure.step() == Trace.Step.PAC) {
      return forScript();
    } else if (proxy == null) {
      return forDirect();
    }
    switch (failure.step()) {
      case NAME:
      case TCP:
        return Immutable.list(
            "# Nothing answers at " + proxy + ". Is the VPN up? Or correct the address:",
            set(proxy.setting(), isVariable(proxy.setting()) ? EXAMPLE : "http://PROXY:PORT"));
      case TLS:
        return forTls(proxy, message);
      case LOGIN:
        return forLogin(proxy, message);
      default:
        return forRefusal(proxy, failure.status());
    }
  }

  /** The lines that add the destination to no_proxy. */
  List<String> bypass() {
    String variable = settings.standardVariable(Option.NOPROXY);
    String old = settings.get(Option.NOPROXY);
    String host = plan.destination.host();
    String line;
    if (variable != null) {
      line = "export " + variable + "=\"$" + variable + "," + host + "\"";
    } else {
      line =
          old == null
              ? set("no_proxy", host)
              : set("noproxy", settings.exceptions().get(0).readable() + "," + host);
    }
    return Immutable.list("# If " + host + " is inside your network, go direct:", line);
  }

  private List<String> forScript() {
    List<String> lines = new ArrayList<>();
    if (engine.isScriptUnfetched()) {
      lines.add("# Is the VPN up? To go direct where the script is out of reach, as browsers do:");
      lines.add(export(Option.PAC_FALLBACK, "direct"));
    }
    lines.add("# Correct the script, or name another:");
    lines.add(export(Option.PAC, "PATH-OR-URL"));
    return lines;
  }

  private List<String> forDirect() {
    Route route = plan.route;
    int port = plan.destination.port();
    if (route.rule() == Rule.NO_PROXY) {
      return Immutable.list("# If it is outside your network, remove the entry: " + route.reason());
    } else if (route.rule() != Rule.NOTHING_APPLIES) {
      return Immutable.list();
    } else if (settings.httpsProxy() == null) {
      return Immutable.list("export https_proxy=" + EXAMPLE, "export http_proxy=\"$https_proxy\"");
    }
    String https = settings.httpsProxy().setting();
    return route.reason().contains("http_proxy")
        ? Immutable.list(
            "export http_proxy=" + (isVariable(https) ? "\"$" + https + "\"" : EXAMPLE))
        : Immutable.list(
            "# To tunnel this port through the proxy:",
            export(Option.HTTPS_PORTS, httpsPorts() + "," + port));
  }

  private String httpsPorts() {
    String given = settings.get(Option.HTTPS_PORTS);
    return given == null || given.equalsIgnoreCase("none")
        ? String.valueOf(Option.HTTPS_PORTS.defaultValue())
        : given;
  }

  private List<String> forTls(ProxyUrl proxy, String message) {
    if (message.contains("does not speak TLS") || message.contains("speaks plain HTTP")) {
      return changeScheme(proxy, "http");
    } else if (message.contains("client certificate")) {
      return Immutable.list(
          export(Option.PROXY_CERT, "/path/to/client.pem"),
          export(Option.PROXY_KEY, "/path/to/client.key"));
    } else if (!message.contains("proxy-cacert")) {
      return Immutable.list();
    }
    List<X509Certificate> chain = probes.chainOf(proxy);
    if (!chain.isEmpty() && SystemRoots.vouchFor(chain)) {
      return bySystemRoots(Option.PROXY_CACERT);
    }
    List<String> lines =
        new ArrayList<>(
            Immutable.list("# Get the certificate of the proxy's CA from your administrator."));
    try {
      if (!chain.isEmpty()) {
        for (String line : OriginCertificate.identify(chain).split("\n", -1)) {
          lines.add("# " + line);
        }
      }
    } catch (GeneralSecurityException e) {
      lines.add("# It has no fingerprint: " + e.getMessage());
    }
    lines.add(export(Option.PROXY_CACERT, "/path/to/proxy-ca.pem"));
    return lines;
  }

  private List<String> forLogin(ProxyUrl proxy, String message) {
    LoginSource source = proxy.login();
    Credentials login = proxy.credentials();
    if (settings.logsInByHeader()) {
      return Immutable.list(export(Option.PROXY_HEADER, "Proxy-Authorization: SCHEME TOKEN"));
    } else if (source != null && source.canChange() && !message.contains("kinit")) {
      return Immutable.list("# Correct the user:password that comes from " + source.origin());
    }
    String user = login == null || login.password().isEmpty() ? "USER" : login.user();
    String password = export(Option.PROXY_USER, user + ":PASSWORD");
    Matcher scheme =
        Pattern.compile("proxy-auth=(any|basic|digest|ntlm|negotiate)").matcher(message);
    if (message.contains("kinit")) {
      return message.contains("proxy-user")
          ? Immutable.list("kinit", "# Or log in by password:", password)
          : Immutable.list("kinit");
    }
    List<String> lines =
        new ArrayList<>(
            Immutable.list(
                "# With the right login, in single quotes if it has special characters:",
                password));
    if (scheme.find() && !scheme.group(1).equalsIgnoreCase(settings.proxyAuth().name())) {
      lines.add(
          "# If the login is right, try another scheme: "
              + export(Option.PROXY_AUTH, scheme.group(1)));
    }
    return lines;
  }

  private List<String> forRefusal(ProxyUrl proxy, int status) {
    int port = plan.destination.port();
    if (status == 0 && proxy.kind() == ProxyUrl.Kind.HTTP && !probes.chainOf(proxy).isEmpty()) {
      return changeScheme(proxy, "https");
    }
    List<String> lines = new ArrayList<>(status == 0 ? forSilence() : Immutable.list());
    if ((status == 403 || status == 405) && port != 443 && probes.allowsUsualPort()) {
      lines.add(
          "# The proxy refuses CONNECT to port " + port + ", though not to port 443 of this host.");
      lines.add("# Ask its administrator to allow the port. In Squid: acl SSL_ports port " + port);
    } else if (status == 403) {
      lines.add("# The proxy refuses this host or this user. Ask its administrator to allow it.");
    }
    lines.addAll(bypass());
    return lines;
  }

  /** For a request that the proxy took, and did not answer. */
  List<String> forSilence() {
    ProxyUrl proxy = firstProxy();
    if (proxy == null
        || proxy.isSocks()
        || proxy.login() == null
        || settings.disabled().contains(Disabled.EARLY_LOGIN)) {
      return Immutable.list();
    }
    String others = settings.get(Option.DISABLE);
    return Immutable.list(
        "# Some proxies go silent if a site that needs no login is sent one. To wait until asked:",
        export(Option.DISABLE, (others == null ? "" : others + ",") + Disabled.EARLY_LOGIN));
  }

  private static List<String> changeScheme(ProxyUrl proxy, String scheme) {
    String name = proxy.setting();
    String why = "# That port speaks " + (scheme.equals("http") ? "plain HTTP:" : "TLS:");
    if (isVariable(name)) {
      return Immutable.list(why, "export " + name + "=\"" + scheme + "://${" + name + "#*://}\"");
    }
    String login = proxy.login() == null ? "" : "USER:PASSWORD@";
    String url = scheme + "://" + login + Hosts.authority(proxy.host(), proxy.port());
    return Immutable.list(why, set(name, url));
  }

  /** How to give a variable, an option or a property another value. */
  private static String set(String setting, String value) {
    String quoted = Terminal.quote(value);
    if (isVariable(setting)) {
      return "export " + setting + "=" + quoted;
    } else if (setting.startsWith(SystemProxy.PREFIX)) {
      return "# Change " + setting + " to " + value;
    } else if (setting.equals("pac")) {
      return "# The PAC script names this proxy; it should give " + value;
    }
    return setting.contains("Host") ? "-D" + setting + "=" + quoted : "--" + setting + " " + quoted;
  }

  private static boolean isVariable(String setting) {
    return setting.toLowerCase(Locale.ROOT).endsWith("_proxy");
  }

  private @Nullable ProxyUrl firstProxy() {
    try {
      return engine.hops(plan.destination, plan.route).get(0).proxy();
    } catch (IOException scriptFailed) {
      return null;
    }
  }
}
