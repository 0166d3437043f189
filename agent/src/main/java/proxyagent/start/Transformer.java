package proxyagent.start;

import java.io.IOException;
import java.lang.instrument.ClassFileTransformer;
import java.lang.instrument.Instrumentation;
import java.proxyagent.LazyStart;
import java.security.ProtectionDomain;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Settings;
import proxyagent.instrument.HookedClasses;
import proxyagent.instrument.LibraryPatches;
import proxyagent.instrument.child.ChildPatches;
import proxyagent.instrument.jdk.NetworkPatches;
import proxyagent.instrument.jdk.TrustPatches;
import proxyagent.instrument.weave.Patch;
import proxyagent.instrument.weave.Patcher;
import proxyagent.jvm.Privileged;
import proxyagent.log.Log;

/**
 * Sees each class that the JVM loads. The hook classes and the patches are loaded for the first
 * that needs them, so a JVM that never connects pays for neither.
 *
 * <p>The JVM shows a transformer no class that it loads itself. So nothing here may load a hooked
 * class, or wait for a thread that does.
 */
final class Transformer implements ClassFileTransformer {
  private static final AtomicBoolean HAS_FAILED = new AtomicBoolean();

  private final Instrumentation jvm;
  private final Settings first;
  private final Runnable catchUp;

  private volatile @Nullable Patcher patcher;

  /** Whether a class may have been loaded without its patch. */
  private final AtomicBoolean mayHaveMissed = new AtomicBoolean();

  private volatile boolean ranOutOfRoom;

  private Transformer(Instrumentation jvm, Settings first, Runnable catchUp) {
    this.jvm = jvm;
    this.first = first;
    this.catchUp = catchUp;
  }

  /** {@code catchUp} runs before the next hook, whenever there is work that cannot be done here. */
  static Transformer start(Instrumentation jvm, Settings settings, Runnable catchUp) {
    Transformer transformer = new Transformer(jvm, settings, catchUp);
    // Loads that class now: the transformer must not be what loads it.
    HookedClasses.mayInclude(Transformer.class);
    jvm.addTransformer(transformer, true);
    return transformer;
  }

  /** Whether a class that needs a patch came before the agent, as it may with another agent. */
  boolean isLate() {
    for (Class<?> loaded : jvm.getAllLoadedClasses()) {
      if (HookedClasses.mayInclude(loaded)) {
        return true;
      }
    }
    return false;
  }

  @Override
  public byte @Nullable [] transform(
      @Nullable ClassLoader loader,
      @Nullable String name,
      @Nullable Class<?> redefined,
      @Nullable ProtectionDomain domain,
      byte[] original) {
    try {
      if (ranOutOfRoom && WarmUp.start(this::recover)) {
        ranOutOfRoom = false;
      }
      if (name == null || !HookedClasses.mayInclude(loader, name, original)) {
        return null;
      }
      if (first.hasProxy()) {
        WarmUp.startAt(name);
      }
      boolean guarded = redefined == null && System.getSecurityManager() != null;
      if (name.equals(HookedClasses.TLS) && !guarded) {
        return null;
      }
      byte[] patched = patcher().transform(loader, name, original);
      if (guarded) {
        // Its checks may have read the policy, and from JDK 21 that loads SocketChannelImpl.
        mayHaveMissed.set(true);
        catchUpAtNextHook();
      }
      return patched;
    } catch (VirtualMachineError e) {
      ranOutOfRoom = true;
    } catch (RuntimeException | LinkageError e) {
      // The JVM would swallow this, and connections would go direct unnoticed.
      cannotStart(e);
    }
    return null;
  }

  /** Patches what the transformer may have missed. It cannot do that itself. */
  void patchMissed() {
    if (mayHaveMissed.getAndSet(false)) {
      Privileged.call(
          () -> {
            patcher().patchLoaded();
            return true;
          });
    }
  }

  private void catchUpAtNextHook() {
    LazyStart.pending = catchUp;
  }

  private void recover() {
    mayHaveMissed.set(true);
    catchUp.run();
    Log.warnOnce(
        "recover",
        "this JVM was out of memory or stack as it loaded its network classes, so connections until"
            + " now may have gone direct; raise -Xmx or -Xss");
  }

  /** Not by the log: if the jar has been overwritten, no further class of ours will load. */
  static void cannotStart(Throwable cause) {
    if (!HAS_FAILED.getAndSet(true)) {
      System.err.println(
          "proxyagent: cannot start on this JVM ("
              + cause
              + "), so connections are NOT proxied; if its jar was overwritten, restart the"
              + " program; otherwise use a newer proxyagent, or an OpenJDK build");
    }
  }

  /** It has the patches for the first settings at least. */
  Patcher patcher() {
    Patcher made = patcher;
    return made != null ? made : Privileged.call(new Making());
  }

  /** Adds the patches that these settings need, for classes that are loaded from now on. */
  static void addPatches(Patcher patcher, Settings settings) {
    boolean routes = settings.hasProxy() || settings.followsSystem();
    List<Patch> patches = new ArrayList<>(ChildPatches.patches());
    if (routes) {
      patches.addAll(NetworkPatches.patches());
    }
    if (settings.addsRoots()) {
      patches.addAll(TrustPatches.patches());
    }
    patcher.add(patches, routes ? new LibraryPatches() : null, settings.disabled());
  }

  private final class Making implements Privileged.Work<Patcher, RuntimeException> {
    @Override
    public Patcher run() {
      synchronized (Transformer.this) {
        Patcher made = patcher;
        if (made == null) {
          try {
            BootClasses.define(jvm);
          } catch (IOException | ReflectiveOperationException e) {
            throw new IllegalStateException("the agent's jar is damaged", e);
          }
          catchUpAtNextHook();
          made = Patcher.start(jvm, "java/proxyagent/LazyStart.finish()V");
          addPatches(made, first);
          patcher = made;
        }
        return made;
      }
    }
  }
}
