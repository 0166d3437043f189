package proxyagent.it.core;

import static org.junit.jupiter.params.provider.Arguments.arguments;

import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Wine;

/** {@link SocketContractIT} on Windows JDKs. */
@ParameterizedClass(name = "{0}, {1}, {2} threads")
@MethodSource("settings")
class WindowsContractIT {
  @Parameter(0)
  Jdk jdk;

  @Parameter(1)
  ContractRig.Way way;

  @Parameter(2)
  Threads threads;

  /** On Windows, a plain proxy is reached through the relay too. */
  static List<Arguments> settings() {
    return List.of(
        arguments(Wine.jdk(), ContractRig.Way.RELAY_ALWAYS, Threads.PLATFORM),
        arguments(Wine.jdk().withPlainSockets(), ContractRig.Way.TLS_PROXY, Threads.PLATFORM),
        arguments(Wine.jdk(21), ContractRig.Way.RELAY_ALWAYS, Threads.VIRTUAL));
  }

  @BeforeAll
  static void start() throws IOException {
    ContractPart.rig = new ContractRig();
  }

  @AfterAll
  static void stop() throws Exception {
    ContractPart.rig.close();
  }

  @BeforeParameterizedClassInvocation
  static void choose(Jdk jdk, ContractRig.Way way, Threads threads) {
    ContractPart.jdk = jdk;
    ContractPart.way = way;
    ContractPart.threads = threads;
    ContractPart.app = ContractPart.rig.app(jdk, way);
  }

  @Nested
  class Connecting extends ConnectContract {}

  @Nested
  class Connected extends StreamContract {}

  @Nested
  class SpeakingHttp extends HttpContract {}
}
