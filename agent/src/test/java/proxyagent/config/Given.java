package proxyagent.config;

import java.util.HashMap;
import java.util.Map;
import java.util.Properties;

/** Loads settings from words as a user would type them. */
public final class Given {
  private Given() {}

  /** Each of {@code environment} is {@code name=value}, or {@code -Dname=value} for a property. */
  public static Settings settings(String argument, String... environment) throws ConfigException {
    Map<String, String> env = new HashMap<>();
    Properties system = new Properties();
    for (String word : environment) {
      String[] pair = word.split("=", 2);
      if (word.startsWith("-D")) {
        system.setProperty(pair[0].substring(2), pair[1]);
      } else {
        env.put(pair[0], pair[1]);
      }
    }
    return Settings.load(argument, env, system);
  }
}
