package proxyagent.it.core;

import static org.junit.jupiter.params.provider.Arguments.arguments;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.Jdk;

/** The app must not notice: the same assertions hold with no agent, direct and through proxies. */
@ParameterizedClass(name = "{0}, {1}, {2} threads")
@MethodSource("settings")
class SocketContractIT extends SocketContract {
  private static final List<ContractRig.Way> PROXIED =
      List.of(ContractRig.Way.PLAIN_PROXY, ContractRig.Way.TLS_PROXY);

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
}
