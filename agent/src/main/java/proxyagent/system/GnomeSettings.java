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
import proxyagent.jvm.ProcessOutput;

/** GNOME's settings, from {@code gsettings}, which knows each back end, default and lock. */
final class GnomeSettings {
  private static final String SCHEMA = "org.gnome.system.proxy";

  /** By the key's path after the schema's name, such as {@code .http.host}; in GVariant's text. */
  private final Map<String, String> values = new HashMap<>();

  private final SystemProxy into = new SystemProxy("GNOME", true);

  private GnomeSettings() {}

  /** Unless GNOME is {@code expected}, a missing gsettings or schema is not an error. */
  static SystemProxy read(Map<String, String> env, boolean expected) throws IOException {
    File program =
        expected || hasStore(env) ? SystemProgram.find("gsettings", "/usr/bin", env) : null;
    if (program == null && expected) {
      throw new IOException("GNOME's gsettings is not installed");
    }
    ProcessOutput output =
        program == null ? null : SystemProgram.run(program, env, "list-recursively", SCHEMA);
    GnomeSettings settings = new GnomeSettings();
    if (output == null) {
      return settings.into;
    }
    String complaint = settings.take(new String(output.bytes, UTF_8));
    if (output.exitCode == 0 && settings.values.containsKey(".mode")) {
      settings.interpret();
    } else if (expected
        || !(complaint.startsWith("No schemas") || complaint.startsWith("No such schema"))) {
      throw new IOException(
          program + " gives no " + SCHEMA + (complaint.isEmpty() ? "" : ": " + complaint));
    }
    return settings.into;
  }

  /** Adds the state of each back end's files, and of the administrator's defaults and locks. */
  static void stamp(Map<String, String> env, List<Object> marks) {
    File config = SystemSettings.configFolder(env);
    Stamp.add(
        marks,
        new File(config, "dconf"),
        new File(config, "dconf/user"),
        new File(config, "glib-2.0/settings/keyfile"),
        new File("/etc/dconf/db"),
        new File("/etc/dconf/profile/user"),
        new File("/etc/glib-2.0/settings/defaults"),
        new File("/etc/glib-2.0/settings/locks"),
        new File("/usr/share/glib-2.0/schemas/gschemas.compiled"));
  }

  /** Avoids running gsettings, which creates folders, on a machine without a desktop. */
  private static boolean hasStore(Map<String, String> env) {
    File config = SystemSettings.configFolder(env);
    return new File(config, "dconf/user").exists()
        || new File(config, "glib-2.0/settings/keyfile").exists()
        || new File("/etc/dconf/profile/user").exists()
        || env.containsKey("DCONF_PROFILE")
        || env.containsKey("GSETTINGS_BACKEND");
  }

  /** Takes the lines "schema key value", and returns the last other one. */
  private String take(String text) {
    String other = "";
    for (String line : text.split("\n", -1)) {
      String[] words = line.split(" ", 3);
      if (line.startsWith(SCHEMA) && words.length == 3) {
        values.put(words[0].substring(SCHEMA.length()) + "." + words[1], words[2]);
      } else if (!line.trim().isEmpty()) {
        other = line.trim();
      }
    }
    return other;
  }

  private void interpret() {
    String mode = text(".mode");
    if (mode.equals("manual")) {
      manual();
    } else if (mode.equals("auto") && text(".autoconfig-url").trim().isEmpty()) {
      into.set(Part.DETECT, SCHEMA + ".mode", "true");
    } else if (mode.equals("auto")) {
      into.set(Part.SCRIPT, SCHEMA + ".autoconfig-url", text(".autoconfig-url"));
    } else if (!mode.equals("none")) {
      into.cannotRead(SCHEMA + ".mode", "it is not none, manual or auto");
    }
  }

  private void manual() {
    proxy(Part.HTTP, ".http");
    // The schema's own description has https fall back on http.
    proxy(Part.HTTPS, isOn(".https") ? ".https" : ".http");
    proxy(Part.FTP, ".ftp");
    proxy(Part.SOCKS, ".socks");
    List<String> hosts = new ArrayList<>();
    for (String host : strings(values.getOrDefault(".ignore-hosts", ""))) {
      // To GLib, *.corp.example covers corp.example too.
      hosts.add(host.startsWith("*.") && host.indexOf('*', 1) < 0 ? host.substring(1) : host);
    }
    into.set(Part.BYPASS, SCHEMA + ".ignore-hosts", String.join(",", hosts));
    for (String group : new String[] {".http", ".https", ".ftp", ".socks"}) {
      if (!host(group).isEmpty() && !isOn(group) && !into.isSet()) {
        into.cannotRead(SCHEMA + group + ".port", "it is 0");
      }
    }
  }

  private boolean isOn(String group) {
    return !host(group).isEmpty() && (!port(group).isEmpty() || host(group).contains(":"));
  }

  private void proxy(Part part, String group) {
    if (isOn(group)) {
      into.setProxy(
          part, SCHEMA + group, host(group), port(group), part == Part.SOCKS ? "" : login(group));
    }
  }

  private String host(String group) {
    return SystemSettings.withoutWebScheme(text(group + ".host").trim());
  }

  private String port(String group) {
    String port = values.getOrDefault(group + ".port", "0");
    return port.equals("0") ? "" : port;
  }

  /** Only http has credentials. Other schemes share them if they have the same host. */
  private String login(String group) {
    boolean applies =
        "true".equals(values.get(".http.use-authentication"))
            && host(group).equalsIgnoreCase(host(".http"));
    return applies
        ? SystemProxy.login(
            text(".http.authentication-user"), text(".http.authentication-password"))
        : "";
  }

  private String text(String key) {
    List<String> strings = strings(values.getOrDefault(key, ""));
    return strings.isEmpty() ? "" : strings.get(0);
  }

  /** The strings in a value, each of which is in one kind of quotes and has C's escapes. */
  private static List<String> strings(String value) {
    List<String> strings = new ArrayList<>();
    StringBuilder text = new StringBuilder();
    char quote = 0;
    for (int i = 0; i < value.length(); i++) {
      char c = value.charAt(i);
      if (quote == 0) {
        quote = c == '\'' || c == '"' ? c : 0;
      } else if (c == quote) {
        strings.add(text.toString());
        text.setLength(0);
        quote = 0;
      } else if (c != '\\') {
        text.append(c);
      } else {
        char kind = value.charAt(++i);
        int digits = kind == 'u' ? 4 : kind == 'U' ? 8 : 0;
        int control = "abtnvfr".indexOf(kind);
        text.appendCodePoint(
            digits > 0
                ? Integer.parseInt(value.substring(i + 1, i + 1 + digits), 16)
                : control >= 0 ? 7 + control : kind);
        i += digits;
      }
    }
    return strings;
  }
}
