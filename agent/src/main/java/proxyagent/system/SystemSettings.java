package proxyagent.system;

import java.io.File;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Properties;
import proxyagent.config.ConfigException;
import proxyagent.config.Settings;
import proxyagent.config.SystemProxy;
import proxyagent.jdk.Jdk;
import proxyagent.jvm.Immutable;

/** Asks this machine's kind of system for its proxy settings. Each call reads them anew. */
public final class SystemSettings {
  private static final List<String> LIKE_GNOME =
      Immutable.list(
          "gnome", "unity", "cinnamon", "x-cinnamon", "budgie", "pantheon", "deepin", "mate");

  private SystemSettings() {}

  /** For a command: adds the system's settings, if {@link Settings#followsSystem}. */
  public static Settings addTo(Settings settings) {
    return settings.followsSystem() ? settings.with(readOrWarn(settings)) : settings;
  }

  /** The system's settings alone, whatever the options and variables say. */
  public static Settings alone() throws ConfigException {
    Settings none = Settings.load(Collections.emptyMap(), Collections.emptyMap(), new Properties());
    return none.with(readOrWarn(none));
  }

  /** As {@link #read}, but a failure comes as a warning in the result. */
  private static SystemProxy readOrWarn(Settings settings) {
    try {
      return read(settings);
    } catch (IOException e) {
      return SystemProxy.unknown(String.valueOf(e.getMessage()));
    }
  }

  /**
   * Reads the settings, which may take a tool's run or the loading of JNA.
   *
   * @throws IOException if none can be read; its message names what was tried
   */
  public static SystemProxy read(Settings settings) throws IOException {
    Map<String, String> env = variables(settings);
    if (Jdk.WINDOWS) {
      Jna.load();
      return InternetSettings.read(new Registry());
    } else if (Jdk.MAC) {
      return MacSettings.read(env);
    }
    return readDesktop(env);
  }

  /**
   * A value that stays equal while the settings do. It starts no process, and only the first call
   * is slow.
   */
  public static List<Object> stamp(Settings settings) {
    List<Object> marks = new ArrayList<>();
    if (Jdk.WINDOWS) {
      marks.add(readOrWarn(settings).content());
    } else if (Jdk.MAC) {
      MacSettings.stamp(marks);
    } else {
      Map<String, String> env = variables(settings);
      GnomeSettings.stamp(env, marks);
      Stamp.add(marks, KdeSettings.files(env));
    }
    return marks;
  }

  /** A child or an attached JVM may have been told of variables that it lacks. */
  private static Map<String, String> variables(Settings settings) {
    Map<String, String> env = new HashMap<>(settings.desktopVariables());
    env.putAll(System.getenv());
    return env;
  }

  static SystemProxy readDesktop(Map<String, String> env) throws IOException {
    List<String> desktops =
        Arrays.asList(
            env.getOrDefault("XDG_CURRENT_DESKTOP", "").toLowerCase(Locale.ROOT).split(":", -1));
    if (!Collections.disjoint(desktops, LIKE_GNOME)) {
      return GnomeSettings.read(env, true);
    } else if (desktops.contains("kde") || env.containsKey("KDE_FULL_SESSION")) {
      return KdeSettings.read(env);
    }
    // As over ssh, where nothing says which desktop the user has.
    SystemProxy found = GnomeSettings.read(env, false);
    found = found.isBlank() ? KdeSettings.read(env) : found;
    return found.isBlank() ? new SystemProxy("GNOME and KDE", true) : found;
  }

  /** GNOME's and KDE's dialogs leave any scheme before a host, and browsers speak HTTP to it. */
  static String withoutWebScheme(String host) {
    int end = host.indexOf("://");
    return end < 0 || host.regionMatches(true, 0, "socks", 0, 5) ? host : host.substring(end + 3);
  }

  static File configFolder(Map<String, String> env) {
    String chosen = env.getOrDefault("XDG_CONFIG_HOME", "");
    return chosen.isEmpty()
        ? new File(env.getOrDefault("HOME", System.getProperty("user.home")), ".config")
        : new File(chosen);
  }
}
