package proxyagent.instrument.child;

import java.io.File;
import java.proxyagent.ChildHooks;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import proxyagent.children.ChildEnvironment;
import proxyagent.children.ChildLaunch;
import proxyagent.config.ConfigException;
import proxyagent.config.Settings;
import proxyagent.gateway.ToolVariables;
import proxyagent.instrument.route.HookEntry;
import proxyagent.instrument.weave.Patch;
import proxyagent.jvm.Immutable;
import proxyagent.log.Log;
import proxyagent.names.OwnTraffic;

/**
 * Hands the agent on to child JVMs. {@code Runtime.exec}, {@code ProcessBuilder.start} and
 * pipelines all end in {@code ProcessImpl.start}, which has one signature on every platform.
 */
public final class ChildPatches implements ChildHooks.Handler {
  private static final String START =
      "start([Ljava/lang/String;Ljava/util/Map;Ljava/lang/String;"
          + "[Ljava/lang/ProcessBuilder$Redirect;Z)Ljava/lang/Process;";

  private static volatile @Nullable Consumer<Map<String, String>> buildListener;

  private final Settings settings;
  private final File jar;

  /**
   * The environment that the settings belong to. Gradle's daemon rewrites its own for each build.
   */
  private final Map<String, String> own;

  private ChildPatches(Settings settings, File jar, Map<String, String> own) {
    this.own = own;
    this.settings = settings;
    this.jar = jar.getAbsoluteFile();
  }

  public static List<Patch> patches() {
    return Immutable.list(
        new Patch("java/lang/ProcessBuilder", "child processes")
            .replaceCall("start(", START, "java/lang/ProxyAgentProcess." + START));
  }

  /** Sets what children get from now on; null leaves them alone. */
  public static void apply(@Nullable Settings settings, File agentJar, Map<String, String> own) {
    ChildHooks.handler =
        settings != null && settings.children()
            ? new ChildPatches(settings, agentJar, new HashMap<>(own))
            : null;
  }

  /** Sets who is given each build's environment in a build server; see {@link BuildServers}. */
  public static void followBuilds(@Nullable Consumer<Map<String, String>> listener) {
    buildListener = listener;
  }

  static @Nullable Consumer<Map<String, String>> buildListener() {
    return buildListener;
  }

  /**
   * The settings follow the builds, so nothing that a child inherits is newer than they are.
   * Returns false if children are left alone.
   */
  static boolean trackEnvironment() {
    ChildPatches old = (ChildPatches) ChildHooks.handler;
    if (old != null) {
      ChildHooks.handler = new ChildPatches(old.settings, old.jar, System.getenv());
    }
    return old != null;
  }

  /** Hands the settings to a JVM that runs already, in the environment that it is sent. */
  static void addSettings(Map<String, String> environment) {
    ChildPatches now = (ChildPatches) ChildHooks.handler;
    try {
      if (now != null) {
        now.environment().addSettings(environment);
      }
    } catch (ConfigException e) {
      Log.warn("{}", e.getMessage());
    }
  }

  @Override
  public ChildHooks.Child prepare(
      String[] command, @Nullable Map<String, String> environment, @Nullable String directory) {
    ChildHooks.Child unchanged = new ChildHooks.Child(Immutable.list(command), environment);
    return OwnTraffic.isEntered()
        ? unchanged
        : HookEntry.callOr(unchanged, () -> withAgent(command, environment, directory));
  }

  private ChildEnvironment environment() {
    return new ChildEnvironment(settings, own, jar, () -> ToolVariables.forChild(settings, own));
  }

  private ChildHooks.Child withAgent(
      String[] command, @Nullable Map<String, String> environment, @Nullable String directory) {
    ChildLaunch launch = new ChildLaunch(environment(), jar, command, directory);
    Map<String, String> variables = launch.environment(environment);
    return new ChildHooks.Child(
        Immutable.list(launch.command(variables == null ? System.getenv() : variables)), variables);
  }
}
