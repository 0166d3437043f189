package proxyagent.auth;

import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One challenge of a Proxy-Authenticate header. No part of it holds a control character but tab.
 */
final class Challenge {
  final String scheme;

  /** The token68, as NTLM and Negotiate send it. */
  final @Nullable String token;

  /** Unquoted, by lower-case name. */
  final Map<String, String> parameters;

  Challenge(String scheme, @Nullable String token, Map<String, String> parameters) {
    this.scheme = scheme;
    this.token = token;
    this.parameters = parameters;
  }

  @Nullable String get(String name) {
    return parameters.get(name);
  }

  boolean has(String name, String value) {
    return value.equalsIgnoreCase(parameters.get(name));
  }
}
