package proxyagent.it.bench;

import java.lang.instrument.ClassFileTransformer;
import java.lang.instrument.Instrumentation;

/** Shows what the JVM charges for any agent and, given an option, for showing it each class. */
public final class EmptyAgent implements ClassFileTransformer {
  private EmptyAgent() {}

  public static void premain(String options, Instrumentation jvm) {
    if (options != null) {
      jvm.addTransformer(new EmptyAgent());
    }
  }
}
