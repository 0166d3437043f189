package proxyagent.start;

import java.io.IOException;
import java.io.InputStream;
import java.lang.instrument.Instrumentation;
import java.nio.charset.StandardCharsets;
import java.util.Map;
import java.util.Set;
import jdk.internal.misc.Unsafe;

/**
 * Defines the hook classes in the boot loader, and opens the JDK internals to the agent's loader
 * alone. Appending to the boot class path would make the JVM print a class-sharing warning.
 */
final class BootClasses {
  private BootClasses() {}

  static void define(Instrumentation jvm) throws IOException, ClassNotFoundException {
    Module base = Object.class.getModule();
    Set<Module> agent = Set.of(BootClasses.class.getModule());
    jvm.redefineModule(
        base,
        Set.of(),
        Map.of("jdk.internal.misc", agent),
        Map.of("sun.nio.ch", agent, "java.net", agent, "java.lang", agent),
        Set.of(),
        Map.of());
    // The index is sorted, so the class in sun.nio.ch comes after its interface.
    for (String file : new String(read("index"), StandardCharsets.US_ASCII).trim().split(" ", -1)) {
      if (file.startsWith("sun/")) {
        Module hooks = Class.forName("java.proxyagent.Nio", false, null).getModule();
        jvm.redefineModule(base, Set.of(hooks), Map.of(), Map.of(), Set.of(), Map.of());
      }
      byte[] bytes = read(file);
      Unsafe.getUnsafe().defineClass(null, bytes, 0, bytes.length, null, null);
    }
  }

  private static byte[] read(String file) throws IOException {
    try (InputStream in = BootClasses.class.getResourceAsStream("/boot/" + file)) {
      return in.readAllBytes();
    }
  }
}
