package proxyagent.start;

import java.io.File;
import java.io.IOException;
import java.lang.instrument.Instrumentation;
import java.proxyagent.LazyStart;
import java.security.Security;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import org.jspecify.annotations.Nullable;
import proxyagent.config.ConfigException;
import proxyagent.config.HostProperties;
import proxyagent.config.Settings;
import proxyagent.config.ShownSetting;
import proxyagent.engine.Engine;
import proxyagent.instrument.child.ChildPatches;
import proxyagent.instrument.jdk.NetworkPatches;
import proxyagent.instrument.jdk.TrustPatches;
import proxyagent.instrument.route.Routing;
import proxyagent.instrument.weave.Patcher;
import proxyagent.jdk.Jdk;
import proxyagent.jvm.Immutable;
import proxyagent.jvm.Privileged;
import proxyagent.log.Log;
import proxyagent.log.LogLevel;

/**
 * The agent's state in this JVM, shared by {@code -javaagent} and attach. Patches are added as
 * settings first need them, and stay: without settings they change nothing.
 */
public final class Installation {
  private static @Nullable Transformer transformer;

  /** What is left of a launch; null once it has been done. */
  private static @Nullable RestOfLaunch rest;

  /** Set while that runs, since it may reach a hook itself. */
  private static boolean finishing;

  private static @Nullable Settings inForce;
  private static @Nullable File agentJar;
  private static @Nullable SystemSettingsWatcher watcher;

  /** {@link #inForce} with the system's settings added, once those are read. */
  private static @Nullable Settings withSystem;

  private static boolean routes;
  private static boolean trusts;

  private Installation() {}

  /**
   * Puts settings in force, in place of any earlier ones.
   *
   * @throws ConfigException if they name a file that cannot be used; nothing has changed then
   */
  public static synchronized void apply(Settings settings, Instrumentation jvm, File jar)
      throws ConfigException {
    finishLaunch();
    accept(settings, jar);
    if (settings.active()) {
      Transformer listening = listen(settings, jvm);
      Transformer.addPatches(listening.patcher(), settings);
      listening.patcher().patchLoaded();
    }
    use(settings.active() ? settings : null, jar, System.getenv());
  }

  /**
   * As {@link #apply}, for a JVM that is starting. Most never connect, so this only checks the
   * settings; they are put in force when a hook is first reached.
   */
  static synchronized void launch(Settings settings, String argument, Instrumentation jvm, File jar)
      throws ConfigException {
    RestOfLaunch then = new RestOfLaunch(settings, argument, jvm, jar);
    // Java 8 defines the hooks by reflection, which an app's security manager can forbid later. It
    // also loses its lambdas for good if the first is linked on a full heap.
    if (transformer != null || !settings.active() || Jdk.VERSION == 8) {
      apply(settings, jvm, jar);
      then.followBuilds();
      return;
    }
    accept(settings, jar);
    rest = then;
    Transformer listening = listen(settings, jvm);
    if (listening.isLate()) {
      listening.patcher().patchLoaded();
    }
  }

  /** Puts the settings of the launch in force, unless that is done. Null if nothing is patched. */
  static synchronized @Nullable Patcher finishLaunch() {
    Transformer listening = transformer;
    Patcher patcher = listening == null ? null : listening.patcher();
    if (listening != null && !finishing) {
      finishing = true;
      try {
        if (rest != null) {
          rest.putInForce();
        }
      } catch (RuntimeException | LinkageError e) {
        Transformer.cannotStart(e);
      } finally {
        finishing = false;
      }
      // Not reached if the heap or the stack has run out, so the next hook tries again.
      rest = null;
      LazyStart.pending = null;
      listening.patchMissed();
    }
    return patcher;
  }

  /** For a command that runs the gateway: puts the settings in force for that, with no hook. */
  public static synchronized void routeForGateway(Settings settings) {
    // Only the hooks get round the JDK's DNS cache, which would outlast a change of network.
    Security.setProperty("networkaddress.cache.ttl", "0");
    Security.setProperty("networkaddress.cache.negative.ttl", "0");
    watcher = settings.followsSystem() ? new SystemSettingsWatcher(settings) : null;
    Routing.refreshBy(watcher);
    route(settings);
  }

  /** New connections go direct, and open ones are left to finish. */
  public static synchronized void detach() {
    finishLaunch();
    if (agentJar != null) {
      use(null, agentJar, System.getenv());
    }
    restoreLog();
  }

  /** The settings in force, or null if the agent is doing nothing. */
  public static synchronized @Nullable Settings settings() {
    finishLaunch();
    return inForce;
  }

  /** The system's part of the settings in force, as it is now. May wait for it to be read. */
  static List<ShownSetting> fromSystem() {
    SystemSettingsWatcher following;
    synchronized (Installation.class) {
      following = watcher;
    }
    if (following != null) {
      Routing.current();
    }
    synchronized (Installation.class) {
      return withSystem == null ? Immutable.list() : withSystem.shownFromSystem();
    }
  }

  /** Routes by these settings, unless others have been applied since {@code from} started. */
  static synchronized boolean follow(SystemSettingsWatcher from, Settings settings) {
    if (from == watcher) {
      withSystem = settings;
      tidyProperties(settings);
      route(settings);
    }
    return from == watcher;
  }

  /** The engine in use, or null if no proxy is set. */
  public static synchronized @Nullable Engine engine() {
    Routing routing = routes ? Routing.inForce() : null;
    return routing == null ? null : routing.engine;
  }

  /** Each hook by its title, with its state: "live", "ready" (not needed yet) or "failed: why". */
  public static synchronized Map<String, String> hooks() {
    Patcher patcher = finishLaunch();
    return patcher == null ? Collections.emptyMap() : patcher.states();
  }

  /** Loads every hooked JDK class, and returns the hooks that do not fit. */
  public static synchronized List<String> confirm() {
    Patcher patcher = finishLaunch();
    if (patcher == null) {
      return Immutable.list();
    }
    patcher.prove("");
    return patcher.problems();
  }

  private static void accept(Settings settings, File jar) throws ConfigException {
    try {
      Preflight.check(settings);
    } catch (ConfigException e) {
      restoreLog();
      throw e;
    }
    for (String warning : settings.warnings()) {
      Log.warn("{}", warning);
    }
    tidyProperties(settings);
    agentJar = jar;
    routes |= settings.hasProxy() || settings.followsSystem();
    trusts |= settings.addsRoots();
  }

  private static void tidyProperties(Settings settings) {
    if (settings.hasProxy() && namesAProxy(System.getProperties())) {
      HostProperties.tidy(System.getProperties());
    }
  }

  private static boolean namesAProxy(Properties system) {
    return system.containsKey("http.proxyHost")
        || system.containsKey("https.proxyHost")
        || system.containsKey("ftp.proxyHost")
        || system.containsKey("ftpProxyHost")
        || system.containsKey("proxyHost")
        || system.containsKey("socksProxyHost");
  }

  /** Goes back to the log of the settings in force. */
  private static void restoreLog() {
    try {
      if (inForce == null) {
        Log.configure(LogLevel.WARN, null);
      } else {
        Preflight.openLog(inForce);
      }
    } catch (IOException | ConfigException e) {
      Log.warn("cannot change the log back ({})", e.getMessage());
    }
  }

  private static Transformer listen(Settings settings, Instrumentation jvm) {
    if (transformer == null) {
      transformer =
          Transformer.start(jvm, settings, rest != null ? rest : Installation::finishLaunch);
    }
    return transformer;
  }

  private static void use(@Nullable Settings settings, File jar, Map<String, String> environment) {
    inForce = settings;
    withSystem = null;
    watcher =
        settings != null && settings.followsSystem() ? new SystemSettingsWatcher(settings) : null;
    if (routes) {
      Routing.refreshBy(watcher);
      NetworkPatches.listen();
      route(settings);
    }
    if (trusts) {
      TrustPatches.apply(settings);
    }
    if (transformer != null) {
      ChildPatches.apply(settings, jar, environment);
      // What attach and detach have set stays, whatever a build's environment says.
      ChildPatches.followBuilds(null);
    }
  }

  private static void route(@Nullable Settings settings) {
    Routing.use(settings != null && settings.hasProxy() ? settings : null);
  }

  /** What a launch leaves to the first hook. */
  private static final class RestOfLaunch implements Runnable {
    private final Settings settings;
    private final String argument;
    private final Instrumentation jvm;
    private final File jar;

    /** As it is at the launch, since some programs rewrite theirs. */
    private final Map<String, String> environment = new HashMap<>(System.getenv());

    RestOfLaunch(Settings settings, String argument, Instrumentation jvm, File jar) {
      this.settings = settings;
      this.argument = argument;
      this.jvm = jvm;
      this.jar = jar;
    }

    @Override
    public void run() {
      finishLaunch();
    }

    void putInForce() {
      if (Privileged.isNeeded()) {
        Privileged.call(
            () -> {
              putInForce();
              return true;
            });
        return;
      }
      use(settings, jar, environment);
      followBuilds();
    }

    void followBuilds() {
      if (routes) {
        ChildPatches.followBuilds(new BuildSettings(settings, argument, jvm, jar));
      }
    }
  }
}
