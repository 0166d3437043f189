package proxyagent.start;

import java.io.File;
import java.lang.instrument.Instrumentation;
import java.util.function.BiConsumer;
import proxyagent.children.InheritedSettings;
import proxyagent.config.ConfigException;
import proxyagent.config.Environment;
import proxyagent.config.Settings;
import proxyagent.jdk.Jdk;

/** Starts the agent for {@code -javaagent}. */
public final class Launch implements BiConsumer<String, Instrumentation> {
  private static final int WRONG_USE = 2;

  private final File jar;

  public Launch(File jar) {
    this.jar = jar;
  }

  @Override
  public void accept(String options, Instrumentation jvm) {
    try {
      if (Environment.needsOwnBytes()) {
        Jdk.CURRENT.openInternals(jvm);
      }
      Installation.launch(
          Settings.load(
              options, InheritedSettings.resolve(Environment.read()), System.getProperties()),
          options,
          jvm,
          jar);
    } catch (ConfigException e) {
      // An exception from premain would bury this line under the JVM's own fatal report.
      System.err.println("proxyagent: " + e.getMessage());
      System.exit(WRONG_USE);
    }
  }
}
