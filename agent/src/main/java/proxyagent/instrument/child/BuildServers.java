package proxyagent.instrument.child;

import java.proxyagent.ChildHooks;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import proxyagent.children.SettingsFile;
import proxyagent.instrument.route.HookEntry;
import proxyagent.instrument.route.Routing;
import proxyagent.instrument.weave.Patch;
import proxyagent.log.Log;

/**
 * Gradle's daemon and Bazel's server outlive the shell that started them, and are sent the
 * environment of each build. The agent follows that, so a corrected variable needs no restart.
 */
public final class BuildServers implements ChildHooks.BuildHandler {
  private static final String HOOK =
      "java/proxyagent/ChildHooks.build(Ljava/lang/String;Ljava/lang/Object;)V";
  private static final String GRADLE_CLIENT = "Gradle's client";
  private static final String GRADLE_DAEMON = "Gradle's daemon";
  private static final String BAZEL_SERVER = "Bazel's server";

  /** What the proxy variables have held in any of Bazel's builds. */
  private static final Set<String> BAZEL_PROXIES = ConcurrentHashMap.newKeySet();

  private BuildServers() {}

  public static Patch gradleClientPatch(String className) {
    return patch(className, GRADLE_CLIENT)
        .onEntry("executeBuild(", HOOK, "'" + GRADLE_CLIENT, "$0");
  }

  public static Patch gradleDaemonPatch(String className) {
    return patch(className, GRADLE_DAEMON).onEntry("doBuild(", HOOK, "'" + GRADLE_DAEMON, "$1");
  }

  public static Patch bazelPatch(String className) {
    return patch(className, BAZEL_SERVER).onReturn("<init>(", HOOK, "'" + BAZEL_SERVER, "this");
  }

  public static Patch bazelDownloaderPatch(String className) {
    String hook = "java/proxyagent/ChildHooks.bazelProxy(Ljava/lang/String;)Ljava/lang/String;";
    // Newer versions parse the URL in the second method.
    return patch(className, "Bazel's proxy variables")
        .changeArgument("createProxy(Ljava/lang/String;", hook, "$0")
        .changeArgument("createProxyInfo(Ljava/lang/String;", hook, "$0")
        .optional();
  }

  private static Patch patch(String className, String title) {
    ChildHooks.buildHandler = new BuildServers();
    return new Patch(className, title);
  }

  @Override
  public void build(String program, Object build) {
    HookEntry.callOr(false, () -> handle(program, build));
  }

  /**
   * Bazel throws on a SOCKS URL, and its registries keep the proxy of an earlier build. Seeing
   * none, it connects to the server, and the agent routes that. One from {@code --repo_env} still
   * counts.
   */
  @Override
  public @Nullable String bazelProxy(@Nullable String url) {
    return url != null && Routing.current() != null && BAZEL_PROXIES.contains(url) ? null : url;
  }

  private static boolean handle(String program, Object build) {
    try {
      if (program.equals(BAZEL_SERVER)) {
        Map<String, String> client = variables(build, "getClientEnv");
        for (Map.Entry<String, String> variable : client.entrySet()) {
          if (variable.getKey().matches("(?i)https?_proxy")) {
            BAZEL_PROXIES.add(variable.getValue());
          }
        }
        follow(client);
        return true;
      }
      Map<String, String> variables = variables(get(build, "getParameters"), "getEnvVariables");
      if (program.equals(GRADLE_CLIENT)) {
        // The client's argument and config file are in no variable, and the daemon needs them too.
        ChildPatches.addSettings(variables);
      } else if (follow(variables)) {
        // Older daemons write the build's variables to their log. Forks get these from the agent.
        variables.remove(SettingsFile.VARIABLE);
      }
    } catch (ReflectiveOperationException | ClassCastException | UnsupportedOperationException e) {
      Log.warnOnce(
          program,
          "the hook for {} does not fit this version of it ({}); when the proxy settings change,"
              + " run gradle --stop or bazel shutdown",
          program,
          e.toString());
    }
    return true;
  }

  /** Returns whether the agent hands its settings on to children. */
  private static boolean follow(Map<String, String> variables) {
    Consumer<Map<String, String>> buildListener = ChildPatches.buildListener();
    if (buildListener == null) {
      return false;
    }
    buildListener.accept(new HashMap<>(variables));
    return ChildPatches.trackEnvironment();
  }

  @SuppressWarnings("unchecked") // Both Gradle and Bazel declare the getter with this type.
  private static Map<String, String> variables(Object owner, String getter)
      throws ReflectiveOperationException {
    return (Map<String, String>) get(owner, getter);
  }

  private static Object get(Object owner, String getter) throws ReflectiveOperationException {
    return owner.getClass().getMethod(getter).invoke(owner);
  }
}
