package proxyagent.config;

/** The values of {@code pac-fallback}: what happens while the script cannot be fetched. */
public enum PacFallback {
  FAIL,
  DIRECT
}
