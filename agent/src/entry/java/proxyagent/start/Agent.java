package proxyagent.start;

import java.io.File;
import java.lang.instrument.Instrumentation;
import java.lang.reflect.InvocationTargetException;
import java.net.URL;
import java.util.Locale;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/**
 * The jar's entry points.
 *
 * <p>This class, {@link AgentLoader} and {@link NestedJar} are all that the app's class loader
 * sees. They use no library, no lambda and no other class of ours: they only hand over to the
 * agent's own loader.
 */
public final class Agent {

  private static boolean started;
  private static boolean hadOptions;

  /** One loader for the JVM's life, however often the agent is attached. */
  private static @Nullable ClassLoader loader;

  private Agent() {}

  /**
   * Called for {@code -javaagent}. A second load does nothing, unless it is the first with options:
   * those on the command line must not be lost to a bare flag in {@code JAVA_TOOL_OPTIONS}.
   */
  public static synchronized void premain(@Nullable String options, Instrumentation jvm) {
    try {
      start(options, jvm);
    } catch (SecurityException e) {
      System.err.println(
          "proxyagent: the security manager stops the agent, so connections are NOT proxied; grant"
              + " its jar java.security.AllPermission in the policy file");
    } catch (Exception | Error e) {
      // The JVM aborts on anything that leaves this method.
      System.err.println(
          "proxyagent: cannot start on this JVM ("
              + e
              + "), so connections are NOT proxied; use a newer proxyagent, or an OpenJDK build");
    }
  }

  private static void start(@Nullable String options, Instrumentation jvm) throws Exception {
    boolean hasOptions = options != null && !options.isEmpty();
    if (started ? hasOptions && !hadOptions : hasOptions || mayBeConfigured()) {
      started = true;
      boolean runs = supported("the program runs without it, and its connections are not proxied");
      hadOptions = hasOptions || !runs;
      if (runs) {
        handOver("proxyagent.start.Launch", options, jvm);
      }
    }
  }

  /** Called for each command that is sent to a running JVM. */
  public static synchronized void agentmain(@Nullable String request, Instrumentation jvm)
      throws Exception {
    if (supported("it was not attached")) {
      handOver("proxyagent.start.Control", request, jvm);
    }
  }

  /** Runs the command-line tool. */
  @SuppressWarnings("unchecked")
  public static void main(String[] args) throws Exception {
    if (!supported("run it with another java")) {
      System.exit(1);
    }
    System.exit(((ToIntFunction<String[]>) create("proxyagent.cli.Main")).applyAsInt(args));
  }

  @SuppressWarnings("unchecked")
  private static void handOver(String className, @Nullable String text, Instrumentation jvm)
      throws Exception {
    ((BiConsumer<String, Instrumentation>) create(className)).accept(text == null ? "" : text, jvm);
  }

  private static synchronized Object create(String className) throws Exception {
    URL location = Agent.class.getProtectionDomain().getCodeSource().getLocation();
    File jar = new File(location.toURI());
    if (loader == null) {
      loader = new AgentLoader(jar, location);
    }
    try {
      return loader.loadClass(className).getConstructor(File.class).newInstance(jar);
    } catch (InvocationTargetException e) {
      throw new IllegalStateException("proxyagent could not start", e.getCause());
    }
  }

  /** A cheap check that errs towards true, so that a JVM with no proxy settings loads no more. */
  private static boolean mayBeConfigured() {
    for (Map.Entry<String, String> variable : System.getenv().entrySet()) {
      String name = variable.getKey().toUpperCase(Locale.ROOT);
      boolean ours =
          name.endsWith("_PROXY")
              || name.startsWith("PROXYAGENT_")
              || name.equals("CURL_CA_BUNDLE")
              || name.equals("SSL_CERT_DIR")
              || name.equals("SSL_CERT_FILE");
      if (ours && !variable.getValue().isEmpty()) {
        return true;
      }
    }
    return System.getProperty("http.proxyHost") != null
        || System.getProperty("https.proxyHost") != null
        || System.getProperty("proxyHost") != null
        || System.getProperty("socksProxyHost") != null;
  }

  private static boolean supported(String consequence) {
    String version = System.getProperty("java.specification.version", "1.0");
    int number = Integer.parseInt(version.substring(version.indexOf('.') + 1));
    if (number == 8 || number == 11 || number >= 17) {
      return true;
    }
    System.err.println(
        "proxyagent: needs Java 8, 11, or 17 and newer, but this is Java "
            + version
            + "; "
            + consequence);
    return false;
  }
}
