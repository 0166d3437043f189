package proxyagent.it.faults;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.lang.instrument.ClassFileTransformer;
import java.lang.instrument.Instrumentation;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.security.ProtectionDomain;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;

/** A JDK whose sockets have changed, so that their hook has no place. */
class HookMismatchIT {
  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void isNamedOnceAndNoPlaceholderIsHandedOut(Jdk jdk) throws Exception {
    Network.requireIsolation();
    try (App app =
        Jvm.on(jdk)
            .withoutAgent()
            .flags(Jvm.agentFlag(FutureJdk.class), "-javaagent:" + Jvm.agentJar())
            .proxy("http://127.0.0.1:" + Network.freePort())
            .open()) {
      assertThatThrownBy(() -> app.call(() -> InetAddress.getByName(Network.REMOTE)))
          .isInstanceOf(UnknownHostException.class)
          .hasMessageContainingAll(Network.REMOTE, "socket hooks do not fit");
      assertThat(app.stderr())
          .containsOnlyOnce("the hook for Socket does not fit")
          .contains("isOutputClosed", "MISS the proxy");
    }
  }

  /** Renames a private field that the hook reads. */
  public static final class FutureJdk implements ClassFileTransformer {
    public static void premain(String options, Instrumentation jvm) {
      jvm.addTransformer(new FutureJdk());
    }

    @Override
    public byte[] transform(
        ClassLoader loader, String name, Class<?> loaded, ProtectionDomain domain, byte[] bytes) {
      return "sun/nio/ch/NioSocketImpl".equals(name)
          ? new String(bytes, ISO_8859_1)
              .replace("isOutputClosed", "outputIsClosed")
              .getBytes(ISO_8859_1)
          : null;
    }
  }
}
