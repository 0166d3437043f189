package proxyagent.it.core;

import static org.junit.jupiter.params.provider.Arguments.arguments;

import java.io.IOException;
import java.util.ArrayList;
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

/** The app must not notice: the same assertions hold with no agent, direct and through proxies. */
@ParameterizedClass(name = "{0}, {1}, {2} threads")
@MethodSource("settings")
class SocketContractIT {
  private static final List<ContractRig.Way> PROXIED =
      List.of(ContractRig.Way.PLAIN_PROXY, ContractRig.Way.TLS_PROXY);

  @Parameter(0)
  Jdk jdk;

  @Parameter(1)
  ContractRig.Way way;

  @Parameter(2)
  Threads threads;

  static List<Arguments> settings() {
    List<Arguments> settings = new ArrayList<>();
    for (Jdk jdk : Jdk.withEverySocket()) {
      // The others share their socket code with one of these.
      boolean everyWay = (jdk.version() < 17 && !jdk.isEarly8()) || Jdk.all().contains(jdk);
      for (ContractRig.Way way : everyWay ? List.of(ContractRig.Way.values()) : PROXIED) {
        settings.add(arguments(jdk, way, Threads.PLATFORM));
        if (jdk.version() >= 21) {
          settings.add(arguments(jdk, way, Threads.VIRTUAL));
        }
      }
    }
    return settings;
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
