package proxyagent.jdk;

import java.io.IOException;
import java.lang.module.Configuration;
import java.lang.module.ModuleDescriptor;
import java.lang.module.ModuleFinder;
import java.lang.module.ModuleReader;
import java.lang.module.ModuleReference;
import java.lang.reflect.Method;
import java.util.Collections;
import java.util.Optional;
import java.util.Set;

/**
 * From JDK 24 native access needs permission, which is granted per module. Granting it to the
 * unnamed module would cover the app too, so the package that needs it gets its own module.
 */
public final class NativeAccess {
  private NativeAccess() {}

  /** Lets a package of the agent's loader, of which no class is loaded yet, use native code. */
  public static void grant(String packageName) throws ReflectiveOperationException {
    if (Jdk.VERSION >= 24) {
      OwnModule.define(packageName);
    }
  }

  private static final class OwnModule extends ModuleReference implements ModuleFinder {
    private OwnModule(String name) {
      super(
          ModuleDescriptor.newAutomaticModule(name).packages(Collections.singleton(name)).build(),
          null);
    }

    static void define(String name) throws ReflectiveOperationException {
      // java.lang is closed only in a command not started by java -jar. The JVM then warns.
      if (!Object.class.getModule().isOpen("java.lang", OwnModule.class.getModule())) {
        return;
      }
      ModuleLayer boot = ModuleLayer.boot();
      Configuration graph =
          boot.configuration()
              .resolve(new OwnModule(name), ModuleFinder.of(), Collections.singleton(name));
      Method enable = Module.class.getDeclaredMethod("implAddEnableNativeAccess");
      enable.setAccessible(true);
      for (Module module :
          boot.defineModules(graph, any -> OwnModule.class.getClassLoader()).modules()) {
        enable.invoke(module);
      }
    }

    @Override
    public Optional<ModuleReference> find(String name) {
      return name.equals(descriptor().name()) ? Optional.of(this) : Optional.empty();
    }

    @Override
    public Set<ModuleReference> findAll() {
      return Collections.singleton(this);
    }

    @Override
    public ModuleReader open() throws IOException {
      throw new IOException("only the agent's loader reads this module");
    }
  }
}
