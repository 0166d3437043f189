package proxyagent.rules;

import org.jspecify.annotations.Nullable;

/** The URL schemes that have a proxy variable of their own. */
public enum Scheme {
  HTTP,
  HTTPS;

  /** The scheme that a URL's counts as, or null if it is neither. */
  public static @Nullable Scheme of(@Nullable String urlScheme) {
    if ("http".equalsIgnoreCase(urlScheme) || "ws".equalsIgnoreCase(urlScheme)) {
      return HTTP;
    }
    return "https".equalsIgnoreCase(urlScheme) || "wss".equalsIgnoreCase(urlScheme) ? HTTPS : null;
  }
}
