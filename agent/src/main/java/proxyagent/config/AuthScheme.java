package proxyagent.config;

/** The values of {@code proxy-auth}. */
public enum AuthScheme {
  ANY,
  BASIC,
  DIGEST,
  NTLM,
  NEGOTIATE
}
