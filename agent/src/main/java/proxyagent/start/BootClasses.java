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
  private BootClasses() {}

  static void define(Instrumentation jvm) throws IOException, ReflectiveOperationException {
    Jdk.CURRENT.openInternals(jvm);
    // The index is sorted, so each class comes after its supertypes.
    for (String file : new String(read("index"), StandardCharsets.US_ASCII).trim().split(" ", -1)) {
      if (Jdk.VERSION <= lastJavaFor(file)) {
        Jdk.CURRENT.defineInBootLoader(read(file));
      }
      if (file.endsWith("/Nio.class")) {
        Jdk.CURRENT.showToJdk(jvm, Class.forName("java.proxyagent.Nio", false, null));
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
