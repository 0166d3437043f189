package proxyagent.system;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import proxyagent.config.SystemProxy;
import proxyagent.config.SystemProxy.Part;
import proxyagent.jvm.Immutable;
import proxyagent.jvm.ProcessOutput;

/** The settings of macOS's primary network service, from {@code scutil --proxy}. */
final class MacSettings {
  private static final String EXCEPTIONS = "ExceptionsList";

  private final Map<String, String> values = new HashMap<>();
  private final List<String> exceptions = new ArrayList<>();
  private final SystemProxy into = new SystemProxy("macOS", false);

  private MacSettings() {}

  static SystemProxy read(Map<String, String> env) throws IOException {
    File program = SystemProgram.find("scutil", "/usr/sbin", env);
    if (program == null) {
      throw new IOException("macOS's scutil is missing");
    }
    ProcessOutput output = SystemProgram.run(program, env, "--proxy");
    if (output.exitCode != 0) {
      throw new IOException(program + " --proxy ended with " + output.exitCode);
    }
    return parse(new String(output.bytes, UTF_8));
  }

  /** A VPN can change the settings and neither file, so the stamp also changes each minute. */
  static void stamp(List<Object> marks) {
    Stamp.add(
        marks,
        new File("/Library/Preferences/SystemConfiguration/preferences.plist"),
        new File("/var/run/resolv.conf"));
    marks.add(System.currentTimeMillis() / 60_000);
  }

  static SystemProxy parse(String text) throws IOException {
    MacSettings settings = new MacSettings();
    // What is nested deeper belongs to single interfaces or domains.
    int depth = 0;
    boolean inExceptions = false;
    for (String raw : text.split("\n", -1)) {
      String line = raw.trim();
      int colon = line.indexOf(" : ");
      String key = colon < 0 ? "" : line.substring(0, colon);
      if (line.endsWith("> {")) {
        depth++;
        inExceptions = depth == 2 && key.equals(EXCEPTIONS);
      } else if (line.equals("}")) {
        depth--;
        inExceptions = false;
      } else if (colon >= 0 && inExceptions) {
        settings.exceptions.add(wholeNetwork(line.substring(colon + 3)));
      } else if (colon >= 0 && depth == 1) {
        settings.values.put(key, line.substring(colon + 3));
      }
    }
    if (depth != 0 || !text.contains("<dictionary> {")) {
      throw new IOException("scutil --proxy printed no whole dictionary");
    }
    settings.interpret();
    return settings.into;
  }

  private void interpret() {
    boolean detects = isOn("ProxyAutoDiscoveryEnable");
    if (detects) {
      into.set(Part.DETECT, "ProxyAutoDiscoveryEnable", "true");
    }
    String script = values.getOrDefault("ProxyAutoConfigURLString", "");
    // Discovery fills this URL in by itself, whether or not there is such a host.
    if (isOn("ProxyAutoConfigEnable") && !(detects && script.equals("http://wpad/wpad.dat"))) {
      into.set(Part.SCRIPT, "ProxyAutoConfigURLString", script);
    }
    for (Part part : Immutable.list(Part.HTTP, Part.HTTPS, Part.FTP, Part.SOCKS)) {
      String key = part + "Proxy";
      if (isOn(part + "Enable") && values.containsKey(key)) {
        into.setProxy(
            part, key, values.getOrDefault(key, ""), values.getOrDefault(part + "Port", ""), "");
      } else if (isOn(part + "Enable")) {
        into.cannotRead(key, "it is switched on, but names no host");
      }
    }
    if (isOn("ExcludeSimpleHostnames")) {
      exceptions.add("<local>");
    }
    into.set(Part.BYPASS, EXCEPTIONS, String.join(",", exceptions));
  }

  private boolean isOn(String key) {
    return "1".equals(values.get(key));
  }

  /** macOS leaves out a network's zeros, as in 169.254/16. */
  private static String wholeNetwork(String entry) {
    if (!entry.matches("\\d+(\\.\\d+){0,2}/\\d+")) {
      return entry;
    }
    int parts = entry.split("\\.", -1).length;
    return entry.replace("/", ".0.0.0.0".substring(2 * parts) + "/");
  }
}
