package proxyagent.rules;

/** The rules of docs/routing.md. Their numbers are released, so a new one goes at the end. */
public enum Rule {
  PROXY_ITSELF,
  LOCAL,
  NO_PROXY,
  KNOWN_SCHEME,
  WEB_PORT,
  ALL_PROXY,
  UNRESOLVED_NAME,
  NOTHING_APPLIES;

  @SuppressWarnings("EnumOrdinal")
  public int number() {
    return ordinal() + 1;
  }
}
