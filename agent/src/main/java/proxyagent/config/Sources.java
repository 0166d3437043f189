package proxyagent.config;

import java.io.File;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Properties;
import org.jspecify.annotations.Nullable;
import proxyagent.jdk.Jdk;
import proxyagent.jvm.Immutable;

/** Gathers the text of each setting from the strongest source that has it. */
final class Sources {
  private static final String[] OTHER_VARIABLES = {
    "KRB5CCNAME",
    "KRB5_CONFIG",
    "KRB5_CLIENT_KTNAME",
    "KUBERNETES_SERVICE_HOST",
    StateFolder.VARIABLE
  };

  /** A child that follows the system needs these too, also in an environment that was cleared. */
  static final List<String> DESKTOP_VARIABLES =
      Immutable.list(
          "XDG_CURRENT_DESKTOP",
          "KDE_FULL_SESSION",
          "HOME",
          "XDG_CONFIG_HOME",
          "XDG_CONFIG_DIRS",
          "XDG_DATA_DIRS",
          "GSETTINGS_BACKEND",
          "GSETTINGS_SCHEMA_DIR",
          "DCONF_PROFILE");

  final Map<Option, Setting> options = new HashMap<>();

  /** The variables that were used, other than {@link Option#variable}s. */
  final Map<String, String> variables = new LinkedHashMap<>();

  final List<String> warnings = new ArrayList<>();
  final List<String> remarks = new ArrayList<>();
  @Nullable Setting http;
  @Nullable Setting https;
  @Nullable Setting ftp;
  @Nullable Setting all;
  @Nullable Setting nonProxyHosts;

  /** Whichever of the three options for a login counts. */
  @Nullable Setting loginSetting;

  @Nullable LoginSource login;

  /** A hash of the proxies and scripts that the config file names, without their logins. */
  int configRoutes;

  /** What was read from pipes, and the copies of it that were made for children. */
  final Map<Option, byte[]> piped = new HashMap<>();

  final Map<Option, File> copies = new HashMap<>();

  @Nullable SystemProxy system;
  @Nullable Setting systemBypass;
  @Nullable Setting systemOnly;

  private final Map<String, String> env;

  /** Checked by exact case on Windows too: under CGI only lower-case http_proxy is safe. */
  private final boolean hasLowerHttpProxy;

  Sources(Map<String, String> given) {
    env = Environment.byAnyName(given);
    hasLowerHttpProxy = given.containsKey("http_proxy");
  }

  /** A copy of sources that name no proxy. */
  Sources(Sources other) {
    env = other.env;
    hasLowerHttpProxy = other.hasLowerHttpProxy;
    options.putAll(other.options);
    variables.putAll(other.variables);
    warnings.addAll(other.warnings);
    remarks.addAll(other.remarks);
    piped.putAll(other.piped);
    loginSetting = other.loginSetting;
    login = other.login;
    configRoutes = other.configRoutes;
  }

  /** Whether a proxy or a script is named. */
  boolean namesAProxy() {
    return http != null
        || https != null
        || ftp != null
        || all != null
        || options.containsKey(Option.PAC);
  }

  /** Whether the login of its own option is from a stronger source than {@code url} is. */
  boolean loginWins(Setting url) {
    return login != null && loginSetting != null && loginSetting.rank < url.rank;
  }

  byte[] readFile(Option option, String path, int maxBytes) throws ConfigException {
    byte[] bytes = UserFile.read(path, option.key(), maxBytes);
    if (!UserFile.canBeReadAgain(new File(path))) {
      piped.put(option, bytes);
    }
    return bytes;
  }

  /** Reads {@code name=value,name=value}. A comma splits only before {@code word=}. */
  void readArgument(String text) throws ConfigException {
    String argument = Setting.clean(text);
    boolean afterSecret = false;
    boolean afterUrl = false;
    int start = 0;
    while (start < argument.length()) {
      int equals = endOfName(argument, start);
      if (equals < 0) {
        throw OptionErrors.notNameAndValue(argument);
      }
      int end = argument.indexOf(',', equals);
      while (end >= 0 && endOfName(argument, end + 1) < 0) {
        end = argument.indexOf(',', end + 1);
      }
      end = end < 0 ? argument.length() : end;
      String name = Setting.trim(argument.substring(start, equals));
      String value = Setting.clean(name, argument.substring(equals + 1, end));
      boolean mayBeSecret = afterSecret || (afterUrl && argument.indexOf('@', start) >= 0);
      if (mayBeSecret && afterUrl && looksCut(Option.named(name), value)) {
        throw OptionErrors.commaInPassword();
      }
      Option option =
          add(new Setting(name, value, "the agent argument", Setting.ARGUMENT, null, mayBeSecret));
      afterSecret |= option.isSecret();
      afterUrl |= option.takesUrl() && value.indexOf(':') >= 0;
      start = end + 1;
    }
  }

  /** Whether an option after a URL is more likely the rest of that URL's password. */
  private boolean looksCut(@Nullable Option option, String value) {
    if (option == null || option.isSecret() || option.takesPath()) {
      return false;
    }
    return option.takesUrl() ? options.containsKey(option) : value.indexOf('@') >= 0;
  }

  /** The index of the {@code =} if {@code word=} starts at {@code start}, or -1. */
  private static int endOfName(String text, int start) {
    int first = start;
    while (first < text.length() && text.charAt(first) == ' ') {
      first++;
    }
    int end = first;
    while (end < text.length() && Hosts.isWordCharacter(text.charAt(end))) {
      end++;
    }
    return end > first && text.startsWith("=", end) ? end : -1;
  }

  /** Takes an option unless a stronger source has set it. An empty value sets nothing. */
  Option add(Setting given) throws ConfigException {
    Option option = Option.named(given.name);
    if (option == null) {
      throw OptionErrors.unknownOption(given);
    }
    Setting old = options.get(option);
    if (!given.value.trim().isEmpty() && (old == null || old.rank >= given.rank)) {
      String value = given.value;
      if (option == Option.PROXY_HEADER) {
        Setting named = new Setting(option.key(), value, given.source, given.rank);
        ProxyHeaders.requireOneLine(named);
        ProxyHeaders.parse(named);
        value = old != null && old.rank == given.rank ? old.value + "\n" + value : value;
      } else if (old != null && old.rank == given.rank && !old.value.equals(value)) {
        warnings.add(
            option.key() + " is set twice; the later value in " + given.source + " counts");
      }
      options.put(
          option,
          new Setting(
              option.key(), value, given.source, given.rank, given.file, given.mayBeSecret));
    }
    return option;
  }

  /** Reads all that is weaker than the argument, strongest first. */
  void readRest(Properties system) throws ConfigException {
    boolean inheritsJavaSettings = readOwnVariables();
    if (env.containsKey(Variables.SECRETS)) {
      warnings.add(
          "the parent process that kept the proxy's login has ended, or is out of reach; going on"
              + " without it (proxy-user-file needs no parent)");
    }
    Setting config = options.get(Option.CONFIG);
    if (config != null && !ParentConfig.read(config, env.get(Variables.CONFIG_REST), this)) {
      ConfigFile.read(PathOptions.resolve(Option.CONFIG, config).value, this);
    }
    if (options.containsKey(Option.PROXY_USER)
        || options.containsKey(Option.PROXY_USER_FILE)
        || options.containsKey(Option.PROXY_USER_COMMAND)) {
      LoginOptions.keepStrongest(this);
    }
    readStandardVariables();
    if (http == null && https == null && all == null && !options.containsKey(Option.PAC)) {
      if (system.getProperty("http.proxyHost") != null
          || system.getProperty("https.proxyHost") != null
          || system.getProperty("proxyHost") != null
          || system.getProperty("socksProxyHost") != null) {
        JavaSettings.fromProperties(system, this);
      } else if (inheritsJavaSettings) {
        JavaSettings.fromVariables(env, this);
      }
    }
    for (Map.Entry<Option, Setting> entry : options.entrySet()) {
      if (entry.getKey().takesPath()) {
        entry.setValue(PathOptions.resolve(entry.getKey(), entry.getValue()));
      }
    }
    readDefaultRoots("CURL_CA_BUNDLE");
    readRootFolders();
    readDefaultRoots("SSL_CERT_FILE");
    for (String name : OTHER_VARIABLES) {
      use(variable(name));
    }
    if (!Jdk.WINDOWS && new OptionValues(options).flag(Option.SYSTEM) && !namesAProxy()) {
      for (String name : DESKTOP_VARIABLES) {
        use(variable(name));
      }
    }
    if (loginSetting != null) {
      use(
          options.containsKey(Option.PROXY_USER_COMMAND)
              ? variable(Variables.COMMAND_FOLDER)
              : null);
      login = LoginOptions.read(this);
    }
  }

  /** Returns whether a parent JVM has handed down Java's own settings. */
  private boolean readOwnVariables() throws ConfigException {
    boolean inheritsJavaSettings = false;
    List<String> ignored = new ArrayList<>();
    for (Map.Entry<String, String> variable : env.entrySet()) {
      String name = Environment.canonical(variable.getKey());
      if (!name.startsWith(Option.VARIABLE_PREFIX)) {
        continue;
      }
      String rest = name.substring(Option.VARIABLE_PREFIX.length());
      String value = Setting.clean(rest, variable.getValue());
      if (value.isEmpty()) {
        continue;
      }
      if (name.startsWith(JavaSettings.VARIABLE_PREFIX)
          && (rest.contains("PROXY") || rest.contains("SOCKS"))) {
        inheritsJavaSettings = true;
      } else if (Option.named(rest) != null || Spelling.correctionFor(rest, value) != null) {
        add(new Setting(rest, value, "the variable " + variable.getKey(), Setting.OWN_VARIABLE));
      } else {
        Option meant = Spelling.suggestionFor(rest, value);
        ignored.add(name + (meant == null ? "" : " (did you mean " + meant.variable() + "?)"));
      }
    }
    if (!ignored.isEmpty()) {
      Collections.sort(ignored);
      remarks.add("these variables name no option, and are ignored: " + String.join(", ", ignored));
    }
    return inheritsJavaSettings;
  }

  private void readStandardVariables() {
    Setting proxy = options.get(Option.PROXY);
    http = proxy != null ? proxy : standard("http_proxy");
    https = proxy != null ? proxy : standard("https_proxy");
    ftp = standard("ftp_proxy");
    all = orStandard(Option.ALL_PROXY, "all_proxy");
    orStandard(Option.NOPROXY, "no_proxy");
  }

  private @Nullable Setting orStandard(Option option, String name) {
    Setting setting = options.containsKey(option) ? options.get(option) : standard(name);
    if (setting != null) {
      options.put(option, setting);
    }
    return setting;
  }

  private @Nullable Setting standard(String name) {
    Setting lower = variable(name);
    Setting upper = variable(name.toUpperCase(Locale.ROOT));
    if (name.equals("http_proxy") && variable("REQUEST_METHOD") != null) {
      // Under CGI a request's Proxy header arrives as HTTP_PROXY (CVE-2016-5385).
      if (upper != null) {
        remarks.add("HTTP_PROXY is ignored, since REQUEST_METHOD is set; use http_proxy");
      }
      return use(hasLowerHttpProxy ? lower : null);
    }
    if (lower != null && upper != null && !lower.value.equals(upper.value)) {
      remarks.add(
          name
              + " and "
              + upper.name
              + " disagree, and "
              + name
              + " wins;"
              + " unset "
              + upper.name);
    }
    return use(lower != null ? lower : upper);
  }

  /** As in curl, it counts beside SSL_CERT_FILE, and a folder of the list may be missing. */
  private void readRootFolders() {
    Setting list = options.containsKey(Option.CACERT) ? null : variable("SSL_CERT_DIR");
    if (list != null) {
      List<String> folders = new ArrayList<>();
      for (String path : list.value.split(File.pathSeparator, -1)) {
        if (!path.isEmpty() && new File(path).isDirectory()) {
          folders.add(new File(path).getAbsolutePath());
        }
      }
      if (folders.isEmpty()) {
        warnings.add(list.name + " names no folder that exists; correct it (going on without it)");
      } else {
        use(list.withValue(String.join(File.pathSeparator, folders)));
      }
    }
  }

  /** These variables are set for other programs too, so a stale one must not stop the JVM. */
  private void readDefaultRoots(String name) {
    Setting roots = options.containsKey(Option.CACERT) ? null : variable(name);
    if (roots != null) {
      try {
        Setting found = PathOptions.resolve(Option.CACERT, roots);
        options.put(Option.CACERT, found);
        use(found);
      } catch (ConfigException e) {
        warnings.add(e.getMessage() + " (going on without it)");
      }
    }
  }

  private @Nullable Setting use(@Nullable Setting variable) {
    if (variable != null) {
      variables.put(variable.name, variable.value);
    }
    return variable;
  }

  private @Nullable Setting variable(String name) {
    String text = env.get(name);
    String value = text == null ? "" : Setting.trim(Setting.clean(text));
    return value.isEmpty()
        ? null
        : new Setting(name, value, "the variable " + name, Setting.STANDARD);
  }
}
