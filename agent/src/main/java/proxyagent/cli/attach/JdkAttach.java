package proxyagent.cli.attach;

import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import net.bytebuddy.agent.ByteBuddyAgent.AttachmentProvider;
import net.bytebuddy.agent.ByteBuddyAgent.AttachmentProvider.Accessor;
import proxyagent.log.Log;

/**
 * The JDK's attach API, by reflection: it is in a module that may be absent, or in Java 8's
 * tools.jar.
 */
final class JdkAttach {
  private static final Accessor API =
      new AttachmentProvider.Compound(
              AttachmentProvider.ForModularizedVm.INSTANCE,
              AttachmentProvider.ForStandardToolsJarVm.JVM_ROOT,
              AttachmentProvider.ForStandardToolsJarVm.JDK_ROOT)
          .attempt();

  private JdkAttach() {}

  static boolean isPresent() {
    return API.isAvailable();
  }

  /** The main class or jar of each JVM that announces itself, by pid. */
  static Map<Long, String> list() {
    Map<Long, String> names = new HashMap<>();
    try {
      if (isPresent()) {
        Class<?> machine = API.getVirtualMachineType();
        Class<?> descriptor =
            Class.forName(machine.getName() + "Descriptor", true, machine.getClassLoader());
        for (Object jvm : (List<?>) machine.getMethod("list").invoke(null)) {
          String name = (String) descriptor.getMethod("displayName").invoke(jvm);
          names.put(
              Long.valueOf((String) descriptor.getMethod("id").invoke(jvm)), name.split(" ", 2)[0]);
        }
      }
    } catch (ReflectiveOperationException e) {
      Log.debug("the JDK cannot list the JVMs: {}", String.valueOf(e.getCause()));
    }
    return names;
  }

  /** Returns the load error, if any. Between Java 8 and newer JDKs, success looks like one too. */
  static String load(long pid, String jar, String argument) throws IOException {
    Class<?> machine = API.getVirtualMachineType();
    try {
      Object jvm = machine.getMethod("attach", String.class).invoke(null, Long.toString(pid));
      try {
        machine.getMethod("loadAgent", String.class, String.class).invoke(jvm, jar, argument);
        return "";
      } catch (InvocationTargetException e) {
        return String.valueOf(e.getTargetException().getMessage());
      } finally {
        machine.getMethod("detach").invoke(jvm);
      }
    } catch (ReflectiveOperationException e) {
      throw new IOException((e.getCause() != null ? e.getCause() : e).getMessage(), e);
    }
  }
}
