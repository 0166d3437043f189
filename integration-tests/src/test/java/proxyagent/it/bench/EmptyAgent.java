package proxyagent.it.bench;

import java.io.IOException;
import java.lang.instrument.ClassFileTransformer;
import java.lang.instrument.Instrumentation;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import proxyagent.it.harness.Jvm;

/** Shows what the JVM charges for any agent and, given an option, for showing it each class. */
public final class EmptyAgent implements ClassFileTransformer {
  private EmptyAgent() {}

  /** Its jar holds this class, since javac has no class path. */
  static String flag() throws IOException {
    String flag = Jvm.agentFlag(EmptyAgent.class);
    String file = EmptyAgent.class.getName().replace('.', '/') + ".class";
    try (FileSystem jar =
        FileSystems.newFileSystem(Path.of(flag.substring(flag.indexOf(':') + 1)))) {
      Files.createDirectories(jar.getPath(file).getParent());
      Files.copy(Jvm.locationOf(EmptyAgent.class).resolve(file), jar.getPath(file));
    }
    return flag;
  }

  public static void premain(String options, Instrumentation jvm) {
    if (options != null) {
      jvm.addTransformer(new EmptyAgent());
    }
  }
}
