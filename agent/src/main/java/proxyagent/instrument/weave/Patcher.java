package proxyagent.instrument.weave;

import java.lang.instrument.Instrumentation;
import java.lang.instrument.UnmodifiableClassException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;
import proxyagent.jdk.Jdk;
import proxyagent.log.Log;

/** Applies patches to classes as they load, and to those that were loaded before. */
public final class Patcher {
  public static final String LIVE = "live";

  /** The state of a hook whose class the app has not needed so far. */
  public static final String READY = "ready";

  private static final String DISABLED = "disabled";
  private static final String FAILED = "failed: ";

  private static volatile @Nullable Patcher started;

  private final Instrumentation instrumentation;
  private final String beforeEachHook;
  private final Map<String, Patch> jdkPatches = new ConcurrentHashMap<>();
  private final Map<Patch, String> jdkStates = new ConcurrentHashMap<>();
  private final Map<String, String> libraryStates = new ConcurrentHashMap<>();
  private volatile Set<String> disabled = Collections.emptySet();
  private volatile boolean anyMismatch;
  private volatile @Nullable BiFunction<String, byte @Nullable [], @Nullable Patch> libraries;

  /** Whether the app's loaded classes have yet to be looked at. */
  private volatile boolean librariesChanged;

  private Patcher(Instrumentation instrumentation, String beforeEachHook) {
    this.instrumentation = instrumentation;
    this.beforeEachHook = beforeEachHook;
  }

  /**
   * Starts with nothing to patch. The hook classes must be defined already.
   *
   * @param beforeEachHook a hook with no values and no result
   */
  public static Patcher start(Instrumentation instrumentation, String beforeEachHook) {
    Patcher patcher = new Patcher(instrumentation, beforeEachHook);
    started = patcher;
    return patcher;
  }

  /** Lets the agent reach the private members of a class in a named module. */
  public static void open(Class<?> type) {
    Patcher patcher = started;
    if (patcher != null) {
      Jdk.CURRENT.open(patcher.instrumentation, type);
    }
  }

  /** Checks one patch; returns whether neither it nor any under {@code prefix} has failed. */
  public static boolean fits(String toProve, String prefix) {
    Patcher patcher = started;
    if (patcher == null) {
      return false;
    }
    Patch needed = patcher.jdkPatches.get(toProve);
    if (needed != null && READY.equals(patcher.jdkStates.get(needed))) {
      patcher.prove(needed);
    }
    if (!patcher.anyMismatch) {
      return true;
    }
    for (Map.Entry<Patch, String> hook : patcher.jdkStates.entrySet()) {
      String name = hook.getKey().className;
      if ((name.startsWith(prefix) || name.startsWith(toProve))
          && hook.getValue().startsWith(FAILED)) {
        return false;
      }
    }
    return true;
  }

  /**
   * Adds the patches that are not in force yet. {@code forApp} chooses those for the app's classes,
   * by name and class file; one that is loaded already has no file. Those with a title in {@code
   * off} are left out, or taken out.
   */
  public void add(
      List<Patch> patches,
      @Nullable BiFunction<String, byte @Nullable [], @Nullable Patch> forApp,
      Set<String> off) {
    for (Patch patch : patches) {
      if (jdkPatches.putIfAbsent(patch.className, patch) == null) {
        jdkStates.putIfAbsent(patch, READY);
      }
    }
    librariesChanged =
        librariesChanged || (forApp != null && libraries == null) || !off.equals(disabled);
    disabled = off;
    libraries = forApp != null ? forApp : libraries;
  }

  /** Patches the classes that were loaded before their patch was added. */
  public void patchLoaded() {
    boolean apps = librariesChanged;
    librariesChanged = false;
    for (Class<?> loaded : instrumentation.getAllLoadedClasses()) {
      String name = loaded.getName().replace('.', '/');
      Patch patch = jdkPatches.get(name);
      if (patch != null) {
        patch = READY.equals(jdkStates.get(patch)) ? patch : null;
      } else if (apps
          && isApps(loaded.getClassLoader())
          && instrumentation.isModifiableClass(loaded)) {
        patch = forLibrary(name, null);
      }
      if (patch != null) {
        retransform(loaded, patch);
      }
    }
  }

  /** Loads the JDK classes with these prefixes, so that their patches are checked now. */
  public void prove(String... prefixes) {
    for (Patch patch : jdkPatches.values()) {
      for (String prefix : prefixes) {
        if (patch.className.startsWith(prefix)) {
          prove(patch);
        }
      }
    }
  }

  /** Each hook's state by its title: {@link #LIVE}, {@link #READY}, or what is wrong. */
  public Map<String, String> states() {
    Map<String, String> states = new TreeMap<>(libraryStates);
    jdkStates.forEach((patch, state) -> states.merge(patch.title, state, Patcher::worse));
    return states;
  }

  /** The hooks that do not fit, each with its fault. */
  public List<String> problems() {
    List<String> problems = new ArrayList<>();
    jdkStates.forEach(
        (patch, state) -> {
          if (state.startsWith(FAILED)) {
            problems.add(patch.title + ": " + state);
          }
        });
    return problems;
  }

  /** Returns the patched class, or null if it needs no patch. */
  public byte @Nullable [] transform(@Nullable ClassLoader loader, String name, byte[] original) {
    Patch patch = jdkPatches.get(name);
    patch = patch == null && isApps(loader) ? forLibrary(name, original) : patch;
    if (patch != null && disabled.contains(patch.title)) {
      record(patch, DISABLED);
      return null;
    }
    return patch == null ? null : weave(original, patch);
  }

  private @Nullable Patch forLibrary(String name, byte @Nullable [] classFile) {
    BiFunction<String, byte @Nullable [], @Nullable Patch> known = libraries;
    return known == null ? null : known.apply(name, classFile);
  }

  private static boolean isApps(@Nullable ClassLoader loader) {
    return loader != null && loader != Patcher.class.getClassLoader();
  }

  private static String worse(String one, String other) {
    return one.equals(READY) || (one.equals(LIVE) && !other.equals(READY)) ? other : one;
  }

  private byte @Nullable [] weave(byte[] original, Patch patch) {
    try {
      byte[] woven = ClassWeaver.weave(original, patch, beforeEachHook);
      record(patch, LIVE);
      return woven;
    } catch (RuntimeException | LinkageError e) {
      // The JVM would swallow this, and connections would go direct unnoticed.
      mismatch(patch, e instanceof IllegalStateException ? "" + e.getMessage() : e.toString());
      return null;
    }
  }

  private void retransform(Class<?> loaded, Patch patch) {
    try {
      instrumentation.retransformClasses(loaded);
    } catch (UnmodifiableClassException | RuntimeException | LinkageError e) {
      mismatch(patch, e.toString());
    }
  }

  private void prove(Patch patch) {
    String name = patch.className.replace('/', '.');
    try {
      Class<?> loaded = Class.forName(name, false, Patcher.class.getClassLoader().getParent());
      if (READY.equals(jdkStates.get(patch))) {
        // Another thread was loading it just as its patch was added.
        retransform(loaded, patch);
      }
      if (READY.equals(jdkStates.get(patch))) {
        mismatch(patch, "it was loaded without the hook");
      }
    } catch (ClassNotFoundException e) {
      // A runtime may lack another module, but not a class of java.base.
      if (!name.startsWith("jdk.")) {
        mismatch(patch, "the class does not exist");
      }
    }
  }

  private void mismatch(Patch patch, String why) {
    anyMismatch = true;
    record(patch, FAILED + why);
    Log.warnOnce(
        patch.title,
        "the hook for {} does not fit this version of {} ({}), so its connections may MISS the"
            + " proxy; use a newer proxyagent, or a version listed in its compatibility table",
        patch.title,
        patch.className.replace('/', '.'),
        why);
  }

  private void record(Patch patch, String state) {
    if (jdkPatches.get(patch.className) == patch) {
      jdkStates.put(patch, state);
    } else if (!state.equals(LIVE)
        || !libraryStates.getOrDefault(patch.title, "").startsWith(FAILED)) {
      libraryStates.put(patch.title, state);
    }
  }
}
