package proxyagent.it.core;

import static org.junit.jupiter.params.provider.Arguments.arguments;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.Jdk;

/** The app must not notice: the same assertions hold with no agent, direct and through proxies. */
@ParameterizedClass(name = "{0}, {1}, {2} threads")
@MethodSource("settings")
class SocketContractIT extends SocketContract {
  static List<Arguments> settings() {
    List<Arguments> settings = new ArrayList<>();
    for (Jdk jdk : Jdk.withEverySocket()) {
      for (ContractRig.Way way :
          Stream.of(ContractRig.Way.values()).filter(each -> runs(jdk, each)).toList()) {
        settings.add(arguments(jdk, way, Threads.PLATFORM));
        if (jdk.version() >= 21) {
          settings.add(arguments(jdk, way, Threads.VIRTUAL));
        }
      }
    }
    return settings;
  }

  private static boolean runs(Jdk jdk, ContractRig.Way way) {
    // The others share their socket code with one of these.
    boolean distinct = (jdk.version() < 17 && !jdk.isEarly8()) || Jdk.all().contains(jdk);
    return switch (way) {
      case PLAIN_PROXY, TLS_PROXY -> true;
      case NO_AGENT, DIRECT, RELAY_ALWAYS, DIALS_PLAIN_PROXY -> distinct;
      // These differ from the last only beyond the app's socket.
      case DIALS_WITH_NO_AGENT, DIALS_TLS_PROXY -> jdk.equals(Jdk.current());
    };
  }
}
