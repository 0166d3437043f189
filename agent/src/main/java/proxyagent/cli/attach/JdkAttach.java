package proxyagent.cli.attach;

import com.sun.tools.attach.AgentInitializationException;
import com.sun.tools.attach.AgentLoadException;
import com.sun.tools.attach.AttachNotSupportedException;
import com.sun.tools.attach.VirtualMachine;
import com.sun.tools.attach.VirtualMachineDescriptor;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;

/** The JDK's attach API. This class cannot be loaded where the module jdk.attach is absent. */
final class JdkAttach {
  private JdkAttach() {}

  /** The main class or jar of each JVM that announces itself, by pid. */
  static Map<Long, String> list() {
    Map<Long, String> names = new HashMap<>();
    for (VirtualMachineDescriptor jvm : VirtualMachine.list()) {
      names.put(Long.valueOf(jvm.id()), jvm.displayName().split(" ", 2)[0]);
    }
    return names;
  }

  static void load(long pid, String jar, String argument) throws IOException {
    try {
      VirtualMachine jvm = VirtualMachine.attach(Long.toString(pid));
      try {
        jvm.loadAgent(jar, argument);
      } finally {
        jvm.detach();
      }
    } catch (AttachNotSupportedException | AgentLoadException | AgentInitializationException e) {
      throw new IOException(e.getMessage(), e);
    }
  }
}
