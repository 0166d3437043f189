package proxyagent.it.core;

import java.io.IOException;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import proxyagent.it.harness.Jdk;

/** Runs each part of the contract in each of the {@code settings} that a subclass gives. */
abstract class SocketContract {
  @Parameter(0)
  Jdk jdk;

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
  static void choose(Jdk jdk, ContractRig.Way way, Threads threads) {
    ContractPart.jdk = jdk;
    ContractPart.way = way;
    ContractPart.threads = threads;
    ContractPart.app = ContractPart.rig.app(jdk, way);
    ContractPart.dialler = way.dials() ? ContractPart.rig.dialler(way) : null;
  }

  @Nested
  class Connecting extends ConnectContract {}

  @Nested
  class Connected extends StreamContract {}

  @Nested
  class SpeakingHttp extends HttpContract {}

  @Nested
  class MovingMegabytes extends BulkContract {}
}
