package proxyagent.children;

import java.io.File;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Supplier;
import proxyagent.children.ToolOptions.Word;
import proxyagent.config.ConfigException;
import proxyagent.config.Environment;
import proxyagent.config.Settings;
import proxyagent.config.Variables;
import proxyagent.jvm.Immutable;

/** Edits the environment of a new process, so that the JVMs under it get the agent. */
public final class ChildEnvironment {
  private static final String FLAG = "-javaagent:";

  private static final Set<String> STANDARD_VARIABLES =
      Immutable.set(
          "HTTP_PROXY",
          "HTTPS_PROXY",
          "FTP_PROXY",
          "ALL_PROXY",
          "NO_PROXY",
          "CURL_CA_BUNDLE",
          "SSL_CERT_DIR",
          "SSL_CERT_FILE");

  private final Settings settings;
  private final Map<String, String> own;
  private final File jar;
  private final Supplier<Map<String, String>> forTools;

  /**
   * Prepares to pass {@code settings} on.
   *
   * @param own this process's environment, to tell inherited values from ones set for the child
   * @param forTools gives the variables of {@code children=all}; an empty one is to be removed
   */
  public ChildEnvironment(
      Settings settings,
      Map<String, String> own,
      File jar,
      Supplier<Map<String, String>> forTools) {
    this.settings = settings;
    this.own = Environment.sorted(own);
    this.forTools = forTools;
    this.jar = jar.getAbsoluteFile();
  }

  /** Hands over both the settings and the agent, the latter in {@code JAVA_TOOL_OPTIONS}. */
  public void prepare(Map<String, String> child) throws ConfigException {
    String option = ToolOptions.quote(flag(jar));
    addSettings(child);
    removeInheritedAgent(child);
    if (!listsAgent(child)) {
      // In front, where an unclosed quote among the others cannot swallow it.
      child.merge(toolOptionsName(child), option, (others, ours) -> (ours + " " + others).trim());
    }
  }

  /**
   * With {@code children=all}, points programs that are not JVMs to the gateway, and takes our
   * secrets out. Call it first: for a JVM further down, {@link #addSettings} then undoes that.
   *
   * @return false without that setting
   */
  boolean addGateway(Map<String, String> environment) {
    if (!settings.allChildren()) {
      return false;
    }
    Map<String, String> child = Environment.sorted(environment);
    Map<String, String> edits = new HashMap<>();
    child.forEach(
        (name, value) -> {
          String rest = isSetting(name) ? Variables.withoutSecret(name, value) : value;
          if (!rest.equals(value)) {
            edits.put(name, rest);
          }
        });
    forTools
        .get()
        .forEach((name, value) -> edits.put(name, isAppsChoice(name, child) ? "" : value));
    edits.keySet().removeIf(name -> child.containsKey(name) && !isInherited(name, child));
    edits.forEach(
        (name, value) -> {
          set(environment, nameIn(environment, Environment.canonical(name)), value);
          set(own, name, value);
        });
    return true;
  }

  /**
   * Whether the app has set or removed it for this child. Tools differ in which letter case wins,
   * so one counts for both. In an environment that was cleared, PATH is gone too.
   */
  private boolean isAppsChoice(String name, Map<String, String> child) {
    String lower = name.toLowerCase(Locale.ROOT);
    String upper = name.toUpperCase(Locale.ROOT);
    if (child.containsKey(lower) || child.containsKey(upper)) {
      return isSetForChild(lower, child) || isSetForChild(upper, child);
    }
    return (own.containsKey(lower) || own.containsKey(upper)) && child.containsKey("PATH");
  }

  private boolean isInherited(String name, Map<String, String> child) {
    return Objects.equals(child.get(name), own.get(name));
  }

  private static void set(Map<String, String> variables, String name, String value) {
    if (value.isEmpty()) {
      variables.remove(name);
    } else {
      variables.put(name, value);
    }
  }

  /** Adds the settings. A variable that the app has set for this child keeps its value. */
  public void addSettings(Map<String, String> environment) throws ConfigException {
    Map<String, String> child = Environment.byAnyName(environment);
    if (isSetForChild(InheritedSettings.VARIABLE, child)) {
      return;
    }
    Map<String, String> corrections = Environment.sorted(Collections.emptyMap());
    for (String name : child.keySet()) {
      if (isSetting(name)) {
        corrections.put(name, "");
      }
    }
    corrections.putAll(Variables.forChild(settings));
    corrections.remove(InheritedSettings.VARIABLE);
    corrections
        .entrySet()
        .removeIf(
            e ->
                isSetForChild(e.getKey(), child)
                    || isInheritedIntact(e.getValue(), e.getKey(), child));
    if (settings.allChildren()) {
      InheritedSettings.hideSecrets(corrections);
    }
    String variable = nameIn(environment, InheritedSettings.VARIABLE);
    if (corrections.isEmpty()) {
      environment.remove(variable);
    } else {
      environment.put(variable, InheritedSettings.encode(corrections, child));
    }
  }

  /**
   * Takes out of {@code JAVA_TOOL_OPTIONS} the entry that gave this process the agent. It may hold
   * a password, which each JVM would print, or a path that is relative to another folder.
   */
  public void removeInheritedAgent(Map<String, String> child) {
    Set<String> inherited = new HashSet<>();
    for (Word word : toolOptions(own)) {
      inherited.add(word.meaning);
    }
    List<Word> words = toolOptions(child);
    List<String> kept = new ArrayList<>();
    for (Word word : words) {
      if (!inherited.contains(word.meaning) || !isAgent(word.meaning)) {
        kept.add(word.written);
      }
    }
    if (kept.size() < words.size()) {
      child.compute(
          toolOptionsName(child), (name, old) -> kept.isEmpty() ? null : String.join(" ", kept));
    }
  }

  /** Whether the environment's {@code JAVA_TOOL_OPTIONS} has the agent. */
  public boolean listsAgent(Map<String, String> environment) {
    return toolOptions(environment).stream().anyMatch(word -> isAgent(word.meaning));
  }

  /**
   * Whether the app has removed PATH or a proxy setting from the child's environment, and the
   * settings could put a password back.
   */
  public boolean isRestricted(Map<String, String> environment) {
    Map<String, String> child = Environment.byAnyName(environment);
    return !settings.allChildren()
        && own.keySet().stream()
            .filter(name -> isSetting(name) || name.equalsIgnoreCase("PATH"))
            .anyMatch(name -> !child.containsKey(name));
  }

  /** Whether a JVM option loads this agent, from any folder. */
  public boolean isAgent(String option) {
    if (!option.startsWith(FLAG)) {
      return false;
    }
    return new File(option.substring(FLAG.length()).split("=", 2)[0])
        .getName()
        .equals(jar.getName());
  }

  /** The JVM option that loads {@code jar}, without settings. */
  public static String flag(File jar) throws ConfigException {
    if (jar.getPath().contains("=")) {
      throw new ConfigException(
          "-javaagent cannot name " + jar + "; move it to a path without '='");
    }
    return FLAG + jar;
  }

  private boolean isSetForChild(String name, Map<String, String> child) {
    if (child.containsKey(name)) {
      return !isInherited(name, child);
    }
    // If the app set HTTPS_PROXY, restoring a missing https_proxy would override it.
    String upper = name.toUpperCase(Locale.ROOT);
    return child.containsKey(upper) && isSetForChild(upper, child);
  }

  /** Whether the child already has this value, in ASCII, which any locale reads correctly. */
  private static boolean isInheritedIntact(String value, String name, Map<String, String> child) {
    return value.equals(child.get(name)) && value.chars().allMatch(c -> c < 128);
  }

  private static boolean isSetting(String name) {
    return STANDARD_VARIABLES.contains(name.toUpperCase(Locale.ROOT))
        || Environment.canonical(name).equals(InheritedSettings.VARIABLE)
        || Environment.isOption(name);
  }

  private static List<Word> toolOptions(Map<String, String> environment) {
    return ToolOptions.split(environment.get(toolOptionsName(environment)));
  }

  private static String toolOptionsName(Map<String, String> environment) {
    return nameIn(environment, ToolOptions.VARIABLE);
  }

  /** The name in the letter case that this environment uses, which varies on Windows. */
  private static String nameIn(Map<String, String> environment, String name) {
    return environment.keySet().stream()
        .filter(key -> Environment.canonical(key).equals(name))
        .findFirst()
        .orElse(name);
  }
}
