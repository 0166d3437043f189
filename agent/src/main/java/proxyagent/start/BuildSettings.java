package proxyagent.start;

import java.io.File;
import java.lang.instrument.Instrumentation;
import java.util.Map;
import java.util.function.Consumer;
import proxyagent.children.InheritedSettings;
import proxyagent.config.ConfigException;
import proxyagent.config.Settings;
import proxyagent.instrument.child.ChildPatches;
import proxyagent.log.Log;

/** In a build server, reads the settings again from each build's environment. */
final class BuildSettings implements Consumer<Map<String, String>> {
  private final String argument;
  private final Instrumentation jvm;
  private final File jar;
  private Settings last;

  BuildSettings(Settings atLaunch, String argument, Instrumentation jvm, File jar) {
    this.last = atLaunch;
    this.argument = argument;
    this.jvm = jvm;
    this.jar = jar;
  }

  @Override
  public synchronized void accept(Map<String, String> environment) {
    try {
      Settings settings =
          Settings.load(argument, InheritedSettings.resolve(environment), System.getProperties());
      // Unchanged settings keep their engine, which remembers a refused password.
      if (!settings.asVariables().equals(last.asVariables())) {
        Installation.apply(settings, jvm, jar);
        ChildPatches.followBuilds(this);
        last = settings;
      }
    } catch (ConfigException e) {
      Log.warn("{} (this build keeps the settings of the one before)", e.getMessage());
    }
  }
}
