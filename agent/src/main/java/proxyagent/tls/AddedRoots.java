package proxyagent.tls;

import java.proxyagent.TrustHooks;
import java.security.GeneralSecurityException;
import java.security.cert.X509Certificate;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import javax.net.ssl.X509ExtendedTrustManager;
import org.jspecify.annotations.Nullable;
import proxyagent.jvm.Immutable;
import proxyagent.jvm.Privileged;
import proxyagent.log.Log;

/** The added roots, read when they are needed and again when a file has changed. */
final class AddedRoots {
  private final RootSources sources;
  private volatile @Nullable Loaded loaded;

  private static final class Loaded {
    final List<Object> files;
    final TrustList roots;
    final @Nullable X509ExtendedTrustManager manager;

    Loaded(List<Object> files, TrustList roots, @Nullable X509ExtendedTrustManager manager) {
      this.files = files;
      this.roots = roots;
      this.manager = manager;
    }
  }

  AddedRoots(RootSources sources) {
    this.sources = sources;
  }

  /** A manager that trusts these roots alone; null if there are none. */
  @Nullable X509ExtendedTrustManager manager() {
    return current().manager;
  }

  /** The given roots and then the added ones. */
  X509Certificate[] after(X509Certificate[] roots) {
    Set<X509Certificate> all = new LinkedHashSet<>(Immutable.list(roots));
    all.addAll(current().roots.roots());
    return all.toArray(new X509Certificate[0]);
  }

  /** Notices a change to the file, if its roots have been used. */
  void refresh() {
    if (loaded != null) {
      current();
    }
  }

  private Loaded current() {
    if (Privileged.isNeeded()) {
      return Privileged.call(this::current);
    }
    try {
      List<Object> files = sources.stamp();
      Loaded last = loaded;
      return last != null && last.files.equals(files) ? last : reload(files);
    } catch (RuntimeException | Error e) {
      // The app may only be listing its roots. The next check tries again.
      Log.warnOnce(
          "roots", "cannot read the added roots ({}), so only the JVM's count", e.toString());
      TrustHooks.forgetSessions();
      return new Loaded(Immutable.list(), new TrustList(), null);
    }
  }

  private synchronized Loaded reload(List<Object> files) {
    Loaded last = loaded;
    if (last != null && last.files.equals(files)) {
      return last;
    }
    TrustList roots = sources.read();
    Loaded fresh;
    try {
      fresh = new Loaded(files, roots, roots.roots().isEmpty() ? null : roots.manager());
    } catch (GeneralSecurityException e) {
      Log.warn("this JVM cannot use the added roots ({}); check cacert", e.toString());
      fresh = new Loaded(files, new TrustList(), null);
    }
    if (last != null && !roots.covers(last.roots)) {
      TrustHooks.forgetSessions();
    }
    loaded = fresh;
    return fresh;
  }
}
