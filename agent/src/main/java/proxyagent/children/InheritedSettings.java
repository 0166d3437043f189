package proxyagent.children;

import java.io.IOException;
import java.io.UnsupportedEncodingException;
import java.net.URLDecoder;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import proxyagent.config.ConfigException;
import proxyagent.config.Environment;
import proxyagent.config.Urls;
import proxyagent.config.Variables;
import proxyagent.log.Log;

/**
 * Corrections to a child's environment that only the agent sees. They travel in one variable, so
 * that curl or git in the same environment finds no new {@code https_proxy}. It is ASCII, because a
 * JVM in the POSIX locale garbles all else.
 *
 * <p>The form is {@code name:checksum:value,...}. The checksum is of the variable's value when the
 * correction was made: if a script changes the variable on the way, the script wins.
 */
public final class InheritedSettings {
  static final String VARIABLE = Variables.INHERITED;

  private InheritedSettings() {}

  /** Moves the secrets among the corrections to a {@link SecretsFile}. */
  static void hideSecrets(Map<String, String> corrections) {
    Map<String, String> secrets = new TreeMap<>();
    for (Map.Entry<String, String> each : corrections.entrySet()) {
      String rest = Variables.withoutSecret(each.getKey(), each.getValue());
      if (!rest.equals(each.getValue())) {
        secrets.put(each.getKey(), each.setValue(rest));
      }
    }
    try {
      if (!secrets.isEmpty()) {
        corrections.put(
            Variables.SECRETS, SecretsFile.write(encode(secrets, Collections.emptyMap())));
      }
    } catch (IOException | SecurityException e) {
      Log.warnOnce(
          "secrets",
          "children=all: cannot write the login to a private file ({}), so JVMs that this program"
              + " starts lack it; set java.io.tmpdir to a writable folder",
          e.toString());
    }
  }

  /** Encodes corrections to {@code environment}. An empty value unsets its variable. */
  static String encode(Map<String, String> corrections, Map<String, String> environment) {
    StringJoiner entries = new StringJoiner(",");
    corrections.forEach(
        (name, value) ->
            entries.add(
                String.join(
                    ":", Urls.encode(name), checksum(environment.get(name)), Urls.encode(value))));
    return entries.toString();
  }

  /** Returns the environment with the corrections that it carries applied. */
  public static Map<String, String> resolve(Map<String, String> environment)
      throws ConfigException {
    Map<String, String> given = Environment.byAnyName(environment);
    String encoded = given.get(VARIABLE);
    if (encoded != null && encoded.startsWith(SettingsFile.PREFIX)) {
      encoded = SettingsFile.read(encoded);
    }
    if (encoded == null || encoded.isEmpty()) {
      return environment;
    }
    Map<String, String> resolved = Environment.sorted(environment);
    resolved.remove(VARIABLE);
    List<String[]> entries = split(encoded);
    Map<String, String> values = values(entries);
    String reference = values.get(Variables.SECRETS);
    String secrets = reference == null ? null : SecretsFile.read(reference);
    if (secrets != null) {
      values.putAll(values(split(secrets)));
      values.put(Variables.SECRETS, "");
    }
    for (String[] parts : entries) {
      String name = decode(parts[0]);
      String value = values.getOrDefault(name, "");
      // A newer parent may hand down an option that this version would take for a typing error.
      if (!parts[1].equals(checksum(given.get(name))) || Environment.isUnknownOption(name)) {
        continue;
      }
      if (value.isEmpty()) {
        resolved.remove(name);
      } else {
        resolved.put(name, value);
      }
    }
    // The result is a plain map, in which "http_proxy" and "HTTP_PROXY" differ on Windows too.
    return new HashMap<>(resolved);
  }

  private static List<String[]> split(String encoded) throws ConfigException {
    List<String[]> entries = new ArrayList<>();
    for (String entry : encoded.split(",", -1)) {
      String[] parts = entry.split(":", -1);
      if (parts.length != 3) {
        throw damaged();
      }
      entries.add(parts);
    }
    return entries;
  }

  private static Map<String, String> values(List<String[]> entries) throws ConfigException {
    Map<String, String> values = new HashMap<>();
    for (String[] parts : entries) {
      values.put(decode(parts[0]), decode(parts[2]));
    }
    return values;
  }

  /** Hashes only the ASCII characters, which read the same in every locale. */
  private static String checksum(@Nullable String value) {
    if (value == null) {
      return "";
    }
    int hash = 0;
    for (int i = 0; i < value.length(); i++) {
      if (value.charAt(i) < 128) {
        hash = 31 * hash + value.charAt(i);
      }
    }
    return Integer.toHexString(hash);
  }

  // The decoder's message quotes the text, which may be a password.
  @SuppressWarnings("UnusedException")
  private static String decode(String text) throws ConfigException {
    try {
      return URLDecoder.decode(text, "UTF-8");
    } catch (IllegalArgumentException | UnsupportedEncodingException e) {
      throw damaged();
    }
  }

  private static ConfigException damaged() {
    return new ConfigException(
        VARIABLE + " is damaged; it is written by the agent in a parent process, so unset it");
  }
}
