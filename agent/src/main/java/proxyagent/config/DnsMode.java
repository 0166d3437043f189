package proxyagent.config;

/** The values of {@code dns}: who resolves a name that a proxy could serve. */
public enum DnsMode {
  /** This machine first, then the proxy. */
  AUTO,
  /** The same, but every lookup counts as a web client's. */
  ANY,
  PROXY,
  LOCAL
}
