package proxyagent.start;

import java.io.File;
import java.io.IOException;
import java.lang.instrument.Instrumentation;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import proxyagent.config.ConfigException;
import proxyagent.config.Settings;
import proxyagent.config.ShownSetting;
import proxyagent.engine.Engine;
import proxyagent.instrument.LibraryPatches;
import proxyagent.instrument.child.ChildPatches;
import proxyagent.instrument.jdk.NetworkPatches;
import proxyagent.instrument.jdk.TrustPatches;
import proxyagent.instrument.route.Routing;
import proxyagent.instrument.weave.Patch;
import proxyagent.instrument.weave.Patcher;
import proxyagent.jvm.Immutable;
import proxyagent.log.Log;
import proxyagent.log.LogLevel;

/**
 * The agent's state in this JVM, shared by {@code -javaagent} and attach. Patches are added as
 * settings first need them, and stay: without settings they change nothing.
 */
public final class Installation {
  private static @Nullable Patcher patcher;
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
    checkFiles(settings);
    for (String warning : settings.warnings()) {
      Log.warn("{}", warning);
    }
    if (settings.active()) {
      patch(settings, jvm);
    }
    agentJar = jar;
    use(settings.active() ? settings : null, jar);
  }

  /** As {@link #apply}, for a JVM that is starting: also gets a first connection ready. */
  static synchronized void launch(Settings settings, String argument, Instrumentation jvm, File jar)
      throws ConfigException {
    boolean warming = settings.hasProxy() && WarmUp.start();
    apply(settings, jvm, jar);
    if (routes) {
      ChildPatches.followBuilds(new BuildSettings(settings, argument, jvm, jar));
    }
    if (settings.hasProxy() && patcher != null && !warming) {
      WarmUp.proveSockets(patcher);
    }
  }

  /** Null if nothing is patched. Waits for an installation that is under way. */
  static synchronized @Nullable Patcher patcher() {
    return patcher;
  }

  /** New connections go direct, and open ones are left to finish. */
  public static synchronized void detach() {
    if (agentJar != null) {
      use(null, agentJar);
    }
    restoreLog();
  }

  /** The settings in force, or null if the agent is doing nothing. */
  public static synchronized @Nullable Settings settings() {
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
    return patcher == null ? Collections.emptyMap() : patcher.states();
  }

  /** Loads every hooked JDK class, and returns the hooks that do not fit. */
  public static synchronized List<String> confirm() {
    if (patcher == null) {
      return Immutable.list();
    }
    patcher.prove("");

    return patcher.problems();
  }

  private static void checkFiles(Settings settings) throws ConfigException {
    try {
      Preflight.check(settings);
    } catch (ConfigException e) {
      restoreLog();
      throw e;
    }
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

  private static void patch(Settings settings, Instrumentation jvm) {
    if (patcher == null) {
      try {
        BootClasses.define(jvm);
      } catch (IOException | ReflectiveOperationException e) {
        throw new IllegalStateException("the agent's jar is damaged", e);
      }
      patcher = Patcher.start(jvm);
    }
    List<Patch> patches = new ArrayList<>(ChildPatches.patches());
    if (settings.hasProxy() || settings.followsSystem()) {
      routes = true;
      patches.addAll(NetworkPatches.patches());
    }
    if (settings.addsRoots()) {
      trusts = true;
      patches.addAll(TrustPatches.patches());
    }
    patcher.add(patches, routes ? new LibraryPatches() : null, settings.disabled());
  }

  private static void use(@Nullable Settings settings, File jar) {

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
    if (patcher != null) {
      ChildPatches.apply(settings, jar);
      // What attach and detach have set stays, whatever a build's environment says.
      ChildPatches.followBuilds(null);
    }
  }

  private static void route(@Nullable Settings settings) {
    NetworkPatches.apply(settings != null && settings.hasProxy() ? settings : null);
  }
}
