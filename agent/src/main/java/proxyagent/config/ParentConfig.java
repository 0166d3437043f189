package proxyagent.config;

import java.util.Collections;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A config file as a child gets it: the secrets from the file, and all else as its parent read it.
 * The file may be out of a sandbox's reach, or rewritten for another job, and the child must still
 * start and not go direct.
 */
final class ParentConfig {
  private ParentConfig() {}

  /** Lines with the hash of its routes, and then its options without their secrets. */
  static String describe(Sources sources) {
    StringBuilder lines = new StringBuilder("\n").append(sources.configRoutes);
    for (Option option : Option.values()) {
      Setting setting = sources.options.get(option);
      if (setting == null || setting.rank != Setting.FILE) {
        continue;
      }
      String value = setting.value;
      if (option == Option.PROXY || option == Option.ALL_PROXY) {
        value = new ProxyList(setting, null, false).withoutLogins();
      } else if (option == Option.PAC) {
        value = value.replaceFirst("://.*@", "://");
      } else if (Variables.mayHoldSecret(option, value)) {
        continue;
      }
      lines.append('\n').append(option.key()).append('=').append(value);
    }
    return lines.toString();
  }

  /** Returns false if {@code config} is not the parent's, and so is to be read as usual. */
  static boolean read(Setting config, @Nullable String description, Sources into)
      throws ConfigException {
    String[] lines = String.valueOf(description).split("\n", -1);
    if (lines.length < 2 || !lines[0].equals(config.value)) {
      return false;
    }
    Sources file = new Sources(Collections.emptyMap());
    String trouble = null;
    try {
      ConfigFile.read(config.value, file);
    } catch (ConfigException e) {
      trouble = "cannot be read";
    }
    if (trouble == null && !lines[1].equals(String.valueOf(file.configRoutes))) {
      trouble = "now names other proxies";
    }
    if (trouble != null) {
      file.options.clear();
      into.options.remove(Option.CONFIG);
      into.warnings.add(
          "the parent's config file "
              + config.value
              + " "
              + trouble
              + "; going on without its secrets");
    }
    into.configRoutes = file.configRoutes;
    for (Map.Entry<Option, Setting> each : file.options.entrySet()) {
      if (Variables.mayHoldSecret(each.getKey(), each.getValue().value)) {
        into.options.putIfAbsent(each.getKey(), each.getValue());
      }
    }
    for (int i = 2; i < lines.length; i++) {
      String[] pair = lines[i].split("=", 2);
      Option option = Option.named(pair[0]);
      if (option != null && !into.options.containsKey(option)) {
        into.add(new Setting(pair[0], pair[pair.length - 1], "the parent process", Setting.FILE));
      }
    }
    return true;
  }
}
