package proxyagent.config;

import java.io.File;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import proxyagent.jvm.Immutable;
import proxyagent.log.LogLevel;

/** All settings, checked and parsed. Only a {@link LoginSource} in it can change. */
public final class Settings {
  final Sources sources;
  private final List<Map.Entry<String, String>> proxyHeaders;
  private final @Nullable ProxyList http;
  private final @Nullable ProxyList https;
  private final @Nullable ProxyList ftp;
  private final @Nullable ProxyList all;
  private final List<NoProxy> exceptions = new ArrayList<>();
  private final List<Integer> httpPorts;
  private final List<Integer> httpsPorts;
  private final AuthScheme proxyAuth;
  private final DnsMode dns;
  private final LogLevel logLevel;
  private final PacFallback pacFallback;
  private final boolean wpad;
  private final boolean system;
  private final boolean proxyLocal;
  private final boolean children;
  private final boolean allChildren;
  private final long connectTimeoutNanos;
  private final Set<String> disabled;

  /** Loads the settings of an agent whose argument is {@code name=value,name=value}. */
  public static Settings load(String agentArgument, Map<String, String> env, Properties system)
      throws ConfigException {
    Sources sources = new Sources(env);
    sources.readArgument(agentArgument);
    sources.readRest(system);
    return new Settings(sources);
  }

  /** Loads the settings of a command that was given {@code options} by name. */
  public static Settings load(
      Map<String, String> options, Map<String, String> env, Properties system)
      throws ConfigException {
    return load(options.entrySet(), env, system);
  }

  /** The same for options that may repeat. */
  public static Settings load(
      Collection<Map.Entry<String, String>> options, Map<String, String> env, Properties system)
      throws ConfigException {
    Sources sources = new Sources(env);
    for (Map.Entry<String, String> option : options) {
      sources.add(
          new Setting(option.getKey(), option.getValue(), "the command line", Setting.ARGUMENT));
    }
    sources.readRest(system);
    return new Settings(sources);
  }

  /** Settings that name no proxy. */
  public static Settings none() {
    try {
      return new Settings(new Sources(Collections.emptyMap()));
    } catch (ConfigException e) {
      throw new IllegalStateException("the defaults are valid", e);
    }
  }

  private Settings(Sources sources) throws ConfigException {
    this.sources = sources;
    OptionValues values = new OptionValues(sources.options);
    proxyAuth = values.choice(Option.PROXY_AUTH, AuthScheme.values());
    dns = values.choice(Option.DNS, DnsMode.values());
    logLevel = values.choice(Option.LOG, LogLevel.values());
    pacFallback = values.choice(Option.PAC_FALLBACK, PacFallback.values());
    wpad = values.flag(Option.WPAD);
    system = values.flag(Option.SYSTEM);
    proxyLocal = values.flag(Option.PROXY_LOCAL);
    allChildren = values.is(Option.CHILDREN, "all");
    children = allChildren || values.flag(Option.CHILDREN);
    connectTimeoutNanos = values.nanos(Option.CONNECT_TIMEOUT);
    Setting disable = sources.options.get(Option.DISABLE);
    disabled = disable == null ? Collections.emptySet() : Disabled.parse(disable);
    httpPorts = values.ports(Option.HTTP_PORTS);
    httpsPorts = values.ports(Option.HTTPS_PORTS);
    Setting headers = sources.options.get(Option.PROXY_HEADER);
    proxyHeaders = headers == null ? Collections.emptyList() : ProxyHeaders.parse(headers);
    http = proxyList(sources, sources.http);
    https = proxyList(sources, sources.https);
    ftp = proxyList(sources, sources.ftp);
    all = proxyList(sources, sources.all);
    addExceptions(sources.options.get(Option.NOPROXY), true, false);
    addExceptions(sources.nonProxyHosts, false, false);
    addExceptions(
        sources.systemBypass, sources.system != null && sources.system.coversSubdomains, false);
    addExceptions(sources.systemOnly, true, true);
    separatePorts();
    requireCertificateFor(Option.PROXY_KEY);
    requireCertificateFor(Option.PROXY_PASS);
  }

  /** Adds the system's current settings. Call it only if {@link #followsSystem}. */
  public Settings with(SystemProxy now) {
    Sources both = new Sources(sources);
    SystemSource.read(now, both);
    try {
      return new Settings(both);
    } catch (ConfigException e) {
      throw new IllegalStateException("the system's settings can only give warnings", e);
    }
  }

  /** Whether the proxy is left to the system, and {@link #with} has yet to add it. */
  public boolean followsSystem() {
    return system && sources.system == null && !sources.namesAProxy();
  }

  /** Whether the system was asked for the proxy. */
  public boolean isFromSystem() {
    return sources.system != null;
  }

  /** Whether there is anything to do: a proxy (even a malformed one), a PAC file or extra roots. */
  public boolean active() {
    return hasProxy() || addsRoots();
  }

  /** Whether the app's TLS trusts more than the JDK's roots: {@code cacert}, or the system's. */
  public boolean addsRoots() {
    return system || get(Option.CACERT) != null || !rootFolders().isEmpty();
  }

  /** The folders of {@code SSL_CERT_DIR}, if it counts. */
  public List<String> rootFolders() {
    String list = variable("SSL_CERT_DIR");
    return list == null ? Immutable.list() : Immutable.list(list.split(File.pathSeparator, -1));
  }

  /** Whether a PAC script is named, or is to be looked for. */
  public boolean hasScript() {
    return wpad || get(Option.PAC) != null;
  }

  /** Whether a proxy (even a malformed one) or a PAC file is set. */
  public boolean hasProxy() {
    return http != null || https != null || ftp != null || all != null || hasScript();
  }

  /** What to print once, at start. */
  public List<String> warnings() {
    return Immutable.copyOf(sources.warnings);
  }

  /** Notes on unusual but valid settings, which {@code doctor} shows. */
  public List<String> remarks() {
    return Immutable.copyOf(sources.remarks);
  }

  /** The text that was given for an option, or null. Paths are absolute. It may be secret. */
  public @Nullable String get(Option option) {
    Setting setting = sources.options.get(option);
    return setting == null ? null : setting.value;
  }

  /**
   * The standard variable that stands in for an option, such as {@code SSL_CERT_FILE}, or null.
   * Other programs share such a variable, so a fault in it must not stop the JVM.
   */
  public @Nullable String standardVariable(Option option) {
    Setting setting = sources.options.get(option);
    return setting != null && setting.rank == Setting.STANDARD ? setting.name : null;
  }

  /** The variables that say which desktop runs, and where its settings are. */
  public Map<String, String> desktopVariables() {
    Map<String, String> variables = new LinkedHashMap<>(sources.variables);
    variables.keySet().retainAll(Sources.DESKTOP_VARIABLES);
    return variables;
  }

  /** A variable that is not an option, such as {@code KRB5CCNAME}, if {@link Sources} reads it. */
  public @Nullable String variable(String name) {
    return sources.variables.get(name);
  }

  /** Variables that alone give these settings, in any working folder. They may hold secrets. */
  public Map<String, String> asVariables() {
    return Variables.withSecrets(this);
  }

  /** The settings that were given, with their sources and without secrets. */
  public List<ShownSetting> shown() {
    return ShownSetting.of(this, sources);
  }

  /** The part of {@link #shown} that is the system's. */
  public List<ShownSetting> shownFromSystem() {
    List<ShownSetting> shown = shown();
    shown.removeIf(setting -> !setting.source.startsWith(SystemProxy.SOURCE));
    return shown;
  }

  /** The proxy for http, not counting {@link #allProxy}. */
  public @Nullable ProxyList httpProxy() {
    return http;
  }

  /** The proxy for https, not counting {@link #allProxy}. */
  public @Nullable ProxyList httpsProxy() {
    return https;
  }

  /** The proxy for ftp, likewise. */
  public @Nullable ProxyList ftpProxy() {
    return ftp;
  }

  public @Nullable ProxyList allProxy() {
    return all;
  }

  /** Every readable proxy that is set, once each. */
  public List<ProxyUrl> proxies() {
    List<ProxyUrl> proxies = new ArrayList<>();
    for (ProxyList list : new ProxyList[] {https, http, all, ftp}) {
      for (ProxyUrl proxy : list == null ? Immutable.<ProxyUrl>list() : list.proxies()) {
        if (!proxies.contains(proxy)) {
          proxies.add(proxy);
        }
      }
    }
    return proxies;
  }

  /** Whether one of {@link #proxies} listens there. */
  public boolean hasProxyAt(String host, int port) {
    for (ProxyUrl proxy : proxies()) {
      if (proxy.isAt(host, port)) {
        return true;
      }
    }
    return false;
  }

  /** The lists of hosts that go direct: {@code no_proxy}, and that of the proxy's source. */
  public List<NoProxy> exceptions() {
    return Immutable.copyOf(exceptions);
  }

  public boolean isHttpPort(int port) {
    return httpPorts.contains(port);
  }

  public boolean isHttpsPort(int port) {
    return httpsPorts.contains(port);
  }

  /** The login of {@code proxy-user}, {@code proxy-user-file} or {@code proxy-user-command}. */
  public @Nullable LoginSource proxyUser() {
    return sources.login;
  }

  /** The fields of {@code proxy-header}. In a value, one char is one byte. */
  public List<Map.Entry<String, String>> proxyHeaders() {
    return proxyHeaders;
  }

  /** Whether {@code proxy-header} gives the login, so that the agent makes none. */
  public boolean logsInByHeader() {
    for (Map.Entry<String, String> field : proxyHeaders) {
      if (field.getKey().equalsIgnoreCase("Proxy-Authorization") && !field.getValue().isEmpty()) {
        return true;
      }
    }
    return false;
  }

  public AuthScheme proxyAuth() {
    return proxyAuth;
  }

  public DnsMode dns() {
    return dns;
  }

  public LogLevel logLevel() {
    return logLevel;
  }

  public PacFallback pacFallback() {
    return pacFallback;
  }

  /** Whether to look for a script by WPAD. One that {@code pac} names wins. */
  public boolean wpad() {
    return wpad;
  }

  /** Whether the operating system's settings and roots count. */
  public boolean system() {
    return system;
  }

  public boolean proxyLocal() {
    return proxyLocal;
  }

  public boolean children() {
    return children;
  }

  /** Whether children that are not JVMs get the gateway and the roots. */
  public boolean allChildren() {
    return allChildren;
  }

  public long connectTimeoutNanos() {
    return connectTimeoutNanos;
  }

  /** The constants of {@link Disabled}, and the titles of library hooks, that are turned off. */
  public Set<String> disabled() {
    return disabled;
  }

  /** A port that the user lists for one scheme is removed from the other's default list. */
  private void separatePorts() throws ConfigException {
    if (get(Option.HTTP_PORTS) == null) {
      httpPorts.removeAll(httpsPorts);
    } else if (get(Option.HTTPS_PORTS) == null) {
      httpsPorts.removeAll(httpPorts);
    }
    for (int port : httpPorts) {
      if (httpsPorts.contains(port)) {
        throw new ConfigException(
            "port " + port + " is in both http-ports and https-ports; remove it from one");
      }
    }
  }

  private static @Nullable ProxyList proxyList(Sources sources, @Nullable Setting setting)
      throws ConfigException {
    if (setting == null) {
      return null;
    }
    ProxyList list = new ProxyList(setting, sources.login, sources.loginWins(setting));
    String error = list.error();
    if (error != null && setting.isOwn()) {
      throw new ConfigException(error);
    } else if (error != null && !sources.warnings.contains(error)) {
      sources.warnings.add(error);
    }
    return list;
  }

  private void addExceptions(
      @Nullable Setting setting, boolean coversSubdomains, boolean reversed) {
    if (setting != null) {
      NoProxy list = new NoProxy(setting.name, setting.value, coversSubdomains, reversed);
      exceptions.add(list);
      String warning = list.warning();
      if (warning != null && hasProxy() && !sources.warnings.contains(warning)) {
        sources.warnings.add(warning);
      }
    }
  }

  private void requireCertificateFor(Option option) throws ConfigException {
    Setting given = sources.options.get(option);
    if (given != null && get(Option.PROXY_CERT) == null) {
      throw new ConfigException(
          given.label()
              + " is for a client certificate, but proxy-cert is not set; set that"
              + (option == Option.PROXY_PASS
                  ? ", or for a login use proxy-user=user:password"
                  : ""));
    }
  }
}
