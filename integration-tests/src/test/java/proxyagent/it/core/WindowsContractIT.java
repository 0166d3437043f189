package proxyagent.it.core;

import java.io.IOException;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.CsvSource;
import proxyagent.it.harness.Wine;

/** {@link SocketContractIT} on Windows JDKs. */
@ParameterizedClass(name = "JDK {0}, {1}, {2} threads")
@CsvSource({"17, NO_AGENT, PLATFORM", "17, PLAIN_PROXY, PLATFORM"})
class WindowsContractIT {
  @Parameter(0)
  int version;

  @Parameter(1)
  ContractRig.Way way;

  @Parameter(2)
  Threads threads;

  @BeforeAll
  static void start() throws IOException {
    ContractPart.rig = new ContractRig();
  }

  @AfterAll
  static void stop() throws Exception {
    ContractPart.rig.close();
  }

  @BeforeParameterizedClassInvocation
  static void choose(int version, ContractRig.Way way, Threads threads) {
    ContractPart.way = way;
    ContractPart.threads = threads;
    ContractPart.app = ContractPart.rig.app(Wine.jdk(version), way);
  }

  @Nested
  class Connecting extends ConnectContract {}

  @Nested
  class Connected extends StreamContract {}

  @Nested
  class SpeakingHttp extends HttpContract {}
}
