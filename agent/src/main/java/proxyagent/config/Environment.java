package proxyagent.config;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.lang.reflect.Method;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import proxyagent.jdk.Jdk;

/** Reads this process's environment, allowing for the locale and for Windows's letter case. */
public final class Environment {
  /** What the JDK puts for a byte that it cannot decode. */
  static final char GARBLED = 0xFFFD;

  private Environment() {}

  /** Whether {@link #read} needs {@code java.lang} opened to it. */
  public static boolean needsOwnBytes() {
    if (!Jdk.WINDOWS) {
      for (Map.Entry<String, String> variable : System.getenv().entrySet()) {
        if (mayBeMisread(variable.getKey(), variable.getValue())) {
          return true;
        }
      }
    }
    return false;
  }

  /**
   * As {@link System#getenv()}, which decodes by the locale. Logins are sent as UTF-8, so here they
   * are decoded as that, and the proxy gets the variable's own bytes.
   */
  public static Map<String, String> read() {
    if (!needsOwnBytes()) {
      return System.getenv();
    }
    Map<String, String> variables = new HashMap<>(System.getenv());
    try {
      Method environ = Class.forName("java.lang.ProcessEnvironment").getDeclaredMethod("environ");
      environ.setAccessible(true);
      byte[][] namesAndValues = (byte[][]) environ.invoke(null);
      for (int i = 0; i < namesAndValues.length; i += 2) {
        String name = new String(namesAndValues[i], UTF_8);
        String value = new String(namesAndValues[i + 1], UTF_8);
        if (mayBeMisread(name, variables.getOrDefault(name, "")) && value.indexOf(GARBLED) < 0) {
          variables.put(name, value);
        }
      }
    } catch (ReflectiveOperationException | RuntimeException e) {
      // A login that stays garbled is refused where it is parsed.
    }
    return variables;
  }

  /** Whether to decode it again as UTF-8. Not a path, which the JDK will encode by the locale. */
  private static boolean mayBeMisread(String name, String value) {
    if (Hosts.isAscii(value)) {
      return false;
    }
    String upper = name.toUpperCase(Locale.ROOT);
    Option option = Option.ofVariable(upper);
    return option == null
        ? upper.endsWith("_PROXY")
        : !option.takesPath() || PathOptions.isUrl(value);
  }

  /** Whether this variable holds an option, or one of Java's own proxy properties. */
  public static boolean isOption(String name) {
    String own = canonical(name);
    return own.startsWith(JavaSettings.VARIABLE_PREFIX) || Option.ofVariable(own) != null;
  }

  public static boolean isUnknownOption(String name) {
    return canonical(name).startsWith(Option.VARIABLE_PREFIX) && !isOption(name);
  }

  /** Windows ignores the case of names, but Java's maps of them do not. There, this is a copy. */
  public static Map<String, String> byAnyName(Map<String, String> variables) {
    return Jdk.WINDOWS ? sorted(variables) : variables;
  }

  /** A copy, in which names are equal if the system takes them for equal. */
  public static Map<String, String> sorted(Map<String, String> variables) {
    Map<String, String> copy = new TreeMap<>(Jdk.WINDOWS ? String.CASE_INSENSITIVE_ORDER : null);
    copy.putAll(variables);
    return copy;
  }

  /** The form in which a name is compared with our own, which are in upper case. */
  public static String canonical(String name) {
    return Jdk.WINDOWS ? name.toUpperCase(Locale.ROOT) : name;
  }
}
