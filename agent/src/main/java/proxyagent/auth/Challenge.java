package proxyagent.auth;

import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One challenge of a Proxy-Authenticate header. No part of it holds a control character but tab.
 *
 * @param token the token68, as NTLM and Negotiate send it
 * @param parameters unquoted, by lower-case name
 */
record Challenge(String scheme, @Nullable String token, Map<String, String> parameters) {
  @Nullable String get(String name) {
    return parameters.get(name);
  }

  boolean has(String name, String value) {
    return value.equalsIgnoreCase(parameters.get(name));
  }
}
