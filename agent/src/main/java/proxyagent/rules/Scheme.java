package proxyagent.rules;

import org.jspecify.annotations.Nullable;

/** The URL schemes that have a proxy variable of their own. */
public enum Scheme {
  HTTP,
  HTTPS,
  /** Known only from the JDK's own FTP client, so {@link #of} never gives it. */
  FTP;

  /** Maps http and ws to HTTP, https and wss to HTTPS, and anything else to null. */
  public static @Nullable Scheme of(@Nullable String urlScheme) {
    if ("http".equalsIgnoreCase(urlScheme) || "ws".equalsIgnoreCase(urlScheme)) {
      return HTTP;
    }
    return "https".equalsIgnoreCase(urlScheme) || "wss".equalsIgnoreCase(urlScheme) ? HTTPS : null;
  }
}
