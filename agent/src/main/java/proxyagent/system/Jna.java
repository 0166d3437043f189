package proxyagent.system;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import proxyagent.jdk.NativeAccess;

/**
 * Loads the agent's own copy of JNA, which has native code for Windows alone. That copy shares no
 * class, property or library with an app's; see src/pack.xml.
 */
public final class Jna {
  private static boolean loaded;
  private static @Nullable String failure;

  private Jna() {}

  /**
   * Call this before the first use of any class that names one of JNA's. The first call is slow.
   *
   * @throws IOException if JNA does not run here
   */
  public static synchronized void load() throws IOException {
    if (!loaded) {
      loaded = true;
      try {
        NativeAccess.grant("com.sun.jna");
        Class.forName("com.sun.jna.Native");
      } catch (ReflectiveOperationException | RuntimeException | LinkageError e) {
        failure = e.toString();
      }
    }
    if (failure != null) {
      throw new IOException(
          "the native library for calling Windows does not load ("
              + failure
              + "); set java.io.tmpdir to a folder that programs may run from");
    }
  }
}
