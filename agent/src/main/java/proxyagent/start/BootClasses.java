package proxyagent.start;

import java.io.IOException;
import java.io.InputStream;
import java.lang.instrument.Instrumentation;
import java.nio.charset.StandardCharsets;
import proxyagent.jdk.Jdk;
import proxyagent.jvm.Bytes;

/**
 * Defines the hook classes in the boot loader, and opens the JDK internals to the agent's loader
 * alone. Appending to the boot class path would make the JVM print a class-sharing warning.
 */
final class BootClasses {
  /** A call that has run out of heap or stack is repeated, and no class can be defined twice. */
  private static int defined;

  private BootClasses() {}

  static void define(Instrumentation jvm) throws IOException, ReflectiveOperationException {
    Jdk.CURRENT.openInternals(jvm);
    // The index is sorted, so each class comes after its supertypes.
    String[] files = new String(read("index"), StandardCharsets.US_ASCII).trim().split(" ", -1);
    for (; defined < files.length; defined++) {
      if (Jdk.VERSION <= lastJavaFor(files[defined])) {
        if (files[defined].startsWith("sun/")) {
          Jdk.CURRENT.showToJdk(jvm, Class.forName("java.proxyagent.Nio", false, null));
        }
        Jdk.CURRENT.defineInBootLoader(read(files[defined]));
      }
    }
  }

  private static int lastJavaFor(String file) {
    return file.endsWith("8.class")
        ? 8
        : file.endsWith("11.class") ? 11 : file.startsWith("java/net/") ? 17 : Integer.MAX_VALUE;
  }

  private static byte[] read(String file) throws IOException {
    try (InputStream in = BootClasses.class.getResourceAsStream("/boot/" + file)) {
      return Bytes.read(in, Integer.MAX_VALUE);
    }
  }
}
