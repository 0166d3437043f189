package proxyagent.system;

import java.io.File;
import java.io.IOException;
import java.util.Locale;
import java.util.Map;
import proxyagent.config.SystemProxy;
import proxyagent.config.SystemProxy.Part;
import proxyagent.jvm.Immutable;

/** KDE's settings, from the files named {@code kioslaverc}. */
final class KdeSettings {
  private static final String FILE = "kioslaverc";

  private final Map<String, String> env;
  private final KdeGroup group;
  private final SystemProxy into = new SystemProxy("KDE", true);

  private KdeSettings(Map<String, String> env) {
    this.env = env;
    this.group = new KdeGroup("Proxy Settings", env);
  }

  static SystemProxy read(Map<String, String> env) throws IOException {
    KdeSettings settings = new KdeSettings(env);
    for (File file : files(env)) {
      settings.group.add(file);
    }
    settings.interpret();
    return settings.into;
  }

  /** From the weakest to the strongest. */
  static File[] files(Map<String, String> env) {
    String folders = env.getOrDefault("XDG_CONFIG_DIRS", "");
    String[] shared = (folders.isEmpty() ? "/etc/xdg" : folders).split(":", -1);
    File[] files = new File[shared.length + 1];
    for (int i = 0; i < shared.length; i++) {
      files[shared.length - 1 - i] = new File(shared[i], FILE);
    }
    files[shared.length] = new File(SystemSettings.configFolder(env), FILE);
    return files;
  }

  private void interpret() {
    switch (group.get("ProxyType")) {
      case "":
      case "0":
        break;
      case "1":
        manual();
        break;
      case "2":
        into.set(Part.SCRIPT, group.label("Proxy Config Script"), group.get("Proxy Config Script"));
        break;
      case "3":
        into.set(Part.DETECT, group.label("ProxyType"), "true");
        break;
      case "4":
        fromVariables();
        return;
      default:
        into.cannotRead(group.label("ProxyType"), "it is not a number from 0 to 4");
        return;
    }
    if (!into.isSet() && Immutable.list("1", "2").contains(group.get("ProxyType"))) {
      into.cannotRead(
          group.label("ProxyType"), "the proxy or script that it asks for is not named");
    }
  }

  private void manual() {
    proxy(Part.HTTP, "httpProxy");
    proxy(Part.HTTPS, "httpsProxy");
    proxy(Part.FTP, "ftpProxy");
    proxy(Part.SOCKS, "socksProxy");
    String hosts = group.get("NoProxyFor");
    if (Immutable.list("true", "on", "yes", "1")
        .contains(group.get("ReversedException").toLowerCase(Locale.ROOT))) {
      // With no entry, nothing is proxied.
      into.set(
          hosts.isEmpty() ? Part.BYPASS : Part.ONLY,
          group.label("NoProxyFor"),
          hosts.isEmpty() ? "*" : hosts);
    } else {
      into.set(Part.BYPASS, group.label("NoProxyFor"), hosts);
    }
  }

  /** The dialog writes "http://host 3128", and for an empty field the same without a host. */
  private void proxy(Part part, String key) {
    String value = group.get(key);
    int blank = value.lastIndexOf(' ');
    String host =
        SystemSettings.withoutWebScheme(blank < 0 ? value : value.substring(0, blank).trim());
    String port = blank < 0 ? "" : value.substring(blank + 1);
    if (!host.endsWith("//")
        && !host.startsWith("//:")
        && !host.startsWith(":")
        && !host.equals("0")) {
      into.setProxy(part, group.label(key), host, port.equals("0") ? "" : port, "");
    }
  }

  /** In this mode each value is the name of a variable. */
  private void fromVariables() {
    fromVariable(Part.HTTP, "httpProxy");
    fromVariable(Part.HTTPS, "httpsProxy");
    fromVariable(Part.FTP, "ftpProxy");
    into.setProxy(
        Part.SOCKS,
        group.label("socksProxy"),
        env.getOrDefault(group.get("socksProxy"), ""),
        "",
        "");
    fromVariable(Part.BYPASS, "NoProxyFor");
  }

  private void fromVariable(Part part, String key) {
    into.set(part, group.label(key), env.getOrDefault(group.get(key), ""));
  }
}
