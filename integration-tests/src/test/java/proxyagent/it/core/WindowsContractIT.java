package proxyagent.it.core;

import static org.junit.jupiter.params.provider.Arguments.arguments;

import java.util.List;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.Wine;

/** {@link SocketContractIT} on Windows JDKs. */
@ParameterizedClass(name = "{0}, {1}, {2} threads")
@MethodSource("settings")
class WindowsContractIT extends SocketContract {
  /** On Windows, a plain proxy is reached through the relay too. */
  static List<Arguments> settings() {
    return List.of(
        arguments(Wine.jdk(), ContractRig.Way.RELAY_ALWAYS, Threads.PLATFORM),
        arguments(Wine.jdk(), ContractRig.Way.DIALS_PLAIN_PROXY, Threads.PLATFORM),
        arguments(Wine.jdk().withPlainSockets(), ContractRig.Way.TLS_PROXY, Threads.PLATFORM),
        arguments(Wine.jdk(21), ContractRig.Way.RELAY_ALWAYS, Threads.VIRTUAL));
  }
}
