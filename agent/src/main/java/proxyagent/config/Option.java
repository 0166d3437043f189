package proxyagent.config;

import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** The agent's options. They bear curl's names where curl has one. */
public enum Option {
  PROXY,
  ALL_PROXY,
  NOPROXY,
  PROXY_USER,
  PROXY_USER_FILE,
  PROXY_USER_COMMAND,
  PROXY_AUTH,
  PROXY_HEADER,
  PROXY_CACERT,
  PROXY_CERT,
  PROXY_KEY,
  PROXY_PASS,
  CACERT,
  PAC,
  PAC_FALLBACK,
  WPAD,
  SYSTEM,
  DNS,
  HTTP_PORTS,
  HTTPS_PORTS,
  PROXY_LOCAL,
  CHILDREN,
  CONNECT_TIMEOUT,
  DISABLE,
  LOG,
  LOG_FILE,
  CONFIG;

  static final String VARIABLE_PREFIX = "PROXYAGENT_";

  /** The name that users write, such as {@code proxy-user}. */
  public String key() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  /** The variable that sets this option, such as {@code PROXYAGENT_PROXY_USER}. */
  public String variable() {
    return VARIABLE_PREFIX + name();
  }

  /** The value that holds when nothing sets this option. */
  public @Nullable String defaultValue() {
    if (this == PROXY_AUTH) {
      return "any";
    } else if (this == DNS) {
      return "auto";
    } else if (this == HTTP_PORTS) {
      return "80,8080";
    } else if (this == HTTPS_PORTS) {
      return "443,8443";
    } else if (this == PAC_FALLBACK) {
      return "fail";
    } else if (this == PROXY_LOCAL || this == WPAD || this == SYSTEM) {
      return "false";
    } else if (this == CHILDREN) {
      return "true";
    } else if (this == CONNECT_TIMEOUT) {
      return "30";
    }
    return this == LOG ? "warn" : null;
  }

  /** Whether the whole value is, or ends in, a secret. */
  public boolean isSecret() {
    return this == PROXY_USER || this == PROXY_PASS || this == PROXY_HEADER;
  }

  /** Finds an option by name, in any letter case and with {@code _} for {@code -}. */
  static @Nullable Option named(String name) {
    String constant = name.replace('-', '_');
    for (Option option : values()) {
      if (option.name().equalsIgnoreCase(constant)) {
        return option;
      }
    }
    return null;
  }

  /** The option that a variable sets, if any. */
  static @Nullable Option ofVariable(String name) {
    return name.startsWith(VARIABLE_PREFIX)
        ? named(name.substring(VARIABLE_PREFIX.length()))
        : null;
  }

  boolean takesUrl() {
    return this == PROXY || this == ALL_PROXY || this == PAC;
  }

  boolean takesPath() {
    return this == PROXY_USER_FILE
        || this == PROXY_CACERT
        || this == PROXY_CERT
        || this == PROXY_KEY
        || this == CACERT
        || this == PAC
        || this == LOG_FILE
        || this == CONFIG;
  }
}
