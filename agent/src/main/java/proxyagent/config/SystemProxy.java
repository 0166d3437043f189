package proxyagent.config;

import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;

/** A snapshot of the operating system's proxy settings. The reader for each system fills it. */
public final class SystemProxy {
  /** How the name of each setting from the system starts. */
  public static final String PREFIX = "the system's ";

  static final String SOURCE = "the system: ";

  /** One of the system's proxy settings. */
  public enum Part {
    HTTP("http proxy"),
    HTTPS("https proxy"),
    FTP("ftp proxy"),
    SOCKS("SOCKS proxy"),
    BYPASS("bypass list"),
    /** A bypass list turned round: all other hosts go direct. */
    ONLY("list of proxied hosts"),
    SCRIPT("PAC script"),
    DETECT("automatic detection");

    final String title;

    Part(String title) {
      this.title = title;
    }
  }

  final Map<Part, Setting> parts = new EnumMap<>(Part.class);
  final List<String> warnings = new ArrayList<>();

  /** Whether a bare name in the bypass list covers its subdomains. */
  final boolean coversSubdomains;

  private final String owner;

  /** {@code owner} is a name such as GNOME. */
  public SystemProxy(String owner, boolean coversSubdomains) {
    this.owner = owner;
    this.coversSubdomains = coversSubdomains;
  }

  /** Stands for settings that could not be read at all. */
  public static SystemProxy unknown(String why) {
    SystemProxy none = new SystemProxy("its settings cannot be read", false);
    none.warnings.add(
        cannotReadAny(why) + ", so connections go direct; correct that, or set https_proxy");
    return none;
  }

  public static String cannotReadAny(String why) {
    return "cannot read the system's proxy settings (" + why + ")";
  }

  /** Notes a value, unless it is empty. {@code key} is the system's own name for it. */
  public void set(Part part, String key, String value) {
    String text = Setting.clean(value);
    if (!text.isEmpty()) {
      parts.put(
          part,
          new Setting(PREFIX + part.title, text, SOURCE + owner + "'s " + key, Setting.SYSTEM));
    }
  }

  /**
   * Notes a proxy, unless {@code host} is empty. That may hold any part of a URL.
   *
   * @param port empty for the usual one
   * @param login from {@link #login}, or empty
   */
  public void setProxy(Part part, String key, String host, String port, String login) {
    String text = Setting.clean(host);
    if (!text.isEmpty()) {
      boolean socks =
          part == Part.SOCKS
              || (text.regionMatches(true, 0, "socks", 0, 5) && text.contains("://"));
      String usual = socks ? "1080" : text.regionMatches(true, 0, "https://", 0, 8) ? "443" : "80";
      set(
          part,
          key,
          JavaSettings.url(
              text, socks ? "socks5h://" : "http://", login, port.isEmpty() ? usual : port));
    }
  }

  /** A login for {@link #setProxy}. */
  public static String login(String user, String password) {
    return user.isEmpty()
        ? ""
        : JavaSettings.encode(user) + ":" + JavaSettings.encode(password) + "@";
  }

  /** Notes that a value makes no sense, and is left out. */
  public void cannotRead(String key, String why) {
    warnings.add(
        "cannot read "
            + owner
            + "'s "
            + key
            + " ("
            + why
            + "), so that does not count; correct it in the system's settings");
  }

  /** Whether it names a proxy or a script, or says to look for one. */
  public boolean isSet() {
    for (Part part : parts.keySet()) {
      if (part != Part.BYPASS && part != Part.ONLY) {
        return true;
      }
    }
    return false;
  }

  /** Whether there is nothing to use, and nothing to warn of. */
  public boolean isBlank() {
    return !isSet() && warnings.isEmpty();
  }

  /** The line to show if nothing is set. */
  ShownSetting none() {
    return new ShownSetting("proxy", "none", SOURCE + owner);
  }

  public boolean saysTheSameAs(SystemProxy other) {
    return content().equals(other.content());
  }

  public List<String> content() {
    List<String> content = new ArrayList<>(warnings);
    content.add(owner);
    for (Setting setting : parts.values()) {
      content.add(setting.label());
      content.add(setting.value);
    }
    return content;
  }
}
