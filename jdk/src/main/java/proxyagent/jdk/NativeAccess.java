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
 * From JDK 24 native code needs leave, which is given to a module. Leave for the unnamed one would
 * hold for the app too, so the package that needs it gets a module of its own.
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
      // Only a command that was not started by java -jar finds it closed, and gets the warning.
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
