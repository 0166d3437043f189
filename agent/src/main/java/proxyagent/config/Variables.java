package proxyagent.config;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Turns settings into variables that alone give the same in another JVM, in any folder. */
public final class Variables {
  /** In this one variable a child gets those that it does not have already. */
  public static final String INHERITED = "PROXYAGENT_INHERITED";

  /** The folder in which {@code proxy-user-command} runs. It travels only among these. */
  static final String COMMAND_FOLDER = "PROXYAGENT.COMMAND_FOLDER";

  /** The config file's path, and then a {@link ParentConfig}. It too travels only among these. */
  public static final String CONFIG_REST = "PROXYAGENT.CONFIG_REST";

  /** Where a parent keeps the secrets that were left out of these. It stays set if that is gone. */
  public static final String SECRETS = "PROXYAGENT.SECRETS";

  private Variables() {}

  /** A variable's value, less any secret of ours in it. That may leave nothing. */
  public static String withoutSecret(String name, String value) {
    String upper = name.toUpperCase(Locale.ROOT);
    Option option = Option.ofVariable(upper);
    boolean java = upper.startsWith(JavaSettings.VARIABLE_PREFIX);
    if ((option != null && option.isSecret()) || (java && upper.endsWith("PASSWORD"))) {
      return "";
    }
    boolean url =
        option != null ? option.takesUrl() : upper.endsWith("_PROXY") || upper.endsWith("HOST");
    if (!url || value.indexOf('@') < 0) {
      return value;
    }
    String text = Setting.clean(value);
    if (option == Option.PROXY || option == Option.ALL_PROXY) {
      return new ProxyList(new Setting(name, text, "", Setting.OWN_VARIABLE), null, false)
          .withoutLogins();
    }
    int scheme = ProxyList.endOfScheme(text);
    return option == Option.PAC && scheme < 0
        ? value
        : text.substring(0, scheme < 0 ? 0 : scheme + "://".length())
            + text.substring(text.lastIndexOf('@') + 1);
  }

  /** With every secret that the config file or a pipe has given. */
  public static Map<String, String> withSecrets(Settings settings) {
    Map<String, String> variables = of(settings, false);
    LoginSource login = settings.proxyUser();
    Credentials piped = login == null || login.canChange() ? null : login.latest();
    if (piped != null && variables.remove(Option.PROXY_USER_FILE.variable()) != null) {
      variables.put(
          Option.PROXY_USER.variable(), Setting.quote(piped.user() + ":" + piped.password()));
    }
    return variables;
  }

  /** With the way to each secret that is in a file, in place of the secret. */
  public static Map<String, String> forChild(Settings settings) throws ConfigException {
    Sources sources = settings.sources;
    boolean namesConfig = false;
    for (Map.Entry<Option, Setting> each : sources.options.entrySet()) {
      Setting setting = each.getValue();
      namesConfig |= setting.rank == Setting.FILE && mayHoldSecret(each.getKey(), setting.value);
    }
    Map<String, String> variables = of(settings, namesConfig);
    for (Option option : new Option[] {Option.CONFIG, Option.PROXY_USER_FILE}) {
      if (variables.containsKey(option.variable()) && sources.piped.containsKey(option)) {
        variables.put(option.variable(), copyOfPipe(sources, option));
      }
    }
    if (namesConfig) {
      variables.put(
          CONFIG_REST, variables.get(Option.CONFIG.variable()) + ParentConfig.describe(sources));
    }
    return variables;
  }

  /** Whether {@link #forChild} names a file that goes when this JVM exits. */
  public static boolean dependOnThisJvm(Settings settings) {
    return !settings.sources.piped.isEmpty();
  }

  static boolean mayHoldSecret(Option option, String value) {
    return option.isSecret()
        || option == Option.PROXY_USER_COMMAND
        || (option.takesUrl() && value.indexOf('@') >= 0);
  }

  private static Map<String, String> of(Settings settings, boolean namesConfig) {
    Sources sources = settings.sources;
    Map<String, String> variables = new LinkedHashMap<>();
    for (Map.Entry<String, String> variable : sources.variables.entrySet()) {
      variables.put(variable.getKey(), Setting.quote(variable.getValue()));
    }
    for (Option option : Option.values()) {
      Setting setting = sources.options.get(option);
      if (setting != null
          && setting.isOwn()
          && (namesConfig ? setting.rank != Setting.FILE : option != Option.CONFIG)) {
        variables.put(option.variable(), value(settings, option, setting));
      }
    }
    return variables;
  }

  private static String value(Settings settings, Option option, Setting setting) {
    // The child gets these options from one source, so decide now which credentials win.
    @Nullable ProxyList list =
        option == Option.PROXY
            ? settings.httpsProxy()
            : option == Option.ALL_PROXY ? settings.allProxy() : null;
    if (list != null && settings.sources.loginWins(setting)) {
      return Setting.quote(list.withoutLogins());
    }
    return option == Option.PROXY_USER_COMMAND ? setting.value : Setting.quote(setting.value);
  }

  /** A pipe can be read once, so children get a copy that only this user can read. */
  private static synchronized String copyOfPipe(Sources sources, Option option)
      throws ConfigException {
    File copy = sources.copies.get(option);
    try {
      if (copy == null) {
        Path path = Files.createTempFile("proxyagent", ".settings").toAbsolutePath();
        copy = path.toFile();
        copy.deleteOnExit();
        Files.write(path, sources.piped.getOrDefault(option, new byte[0]));
        sources.copies.put(option, copy);
      }
      return copy.getPath();
    } catch (IOException e) {
      throw new ConfigException(
          option.key()
              + " names a pipe, and its copy for children cannot be written ("
              + e
              + "); set java.io.tmpdir to a writable folder");
    }
  }
}
