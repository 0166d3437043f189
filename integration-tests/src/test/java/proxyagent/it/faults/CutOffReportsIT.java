package proxyagent.it.faults;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Peer;

/** Which ends of a relayed tunnel the agent reports as a failure. */
class CutOffReportsIT {
  @RegisterExtension static final Apps APPS = new Apps(jvm -> jvm.option("log", "info"));

  private static final Variant RELAYED = new Variant(Jdk.current(), Api.SOCKET, true, false);

  @Test
  void aStreamThatBreaksOffIsReported() throws Exception {
    ScriptedProxy.Script script =
        wire -> {
          wire.head();
          wire.open(Wire.OPEN);
          wire.tcp().close();
        };
    try (ScriptedProxy proxy = new ScriptedProxy(APPS, RELAYED, script)) {
      assertThatThrownBy(proxy::tunnel).isInstanceOf(IOException.class);

      Child.soon().until(() -> proxy.app().stderr().contains(proxy.host() + ":443 was cut off"));
    }
  }

  @Test
  void writingAfterACleanEndFailsForTheAppButIsNotReported() throws Exception {
    ScriptedProxy.Script script =
        wire -> {
          wire.head();
          wire.send(Wire.OPEN);
        };
    try (ScriptedProxy proxy = new ScriptedProxy(APPS, RELAYED, script)) {
      App app = proxy.app();
      String host = proxy.host();

      assertThatThrownBy(() -> app.run(() -> writeAfterTheEnd(host)))
          .isInstanceOf(IOException.class);

      assertThat(app.stderr())
          .contains(host + ":443 tunnel via")
          .doesNotContain(host + ":443 was cut off");
    }
  }

  private static void writeAfterTheEnd(String host) throws IOException {
    try (Peer origin = new Peer(Api.SOCKET.connect(host, 443))) {
      assertThat(origin.readToEnd()).isEmpty();
      for (int i = 0; i < 100_000; i++) {
        origin.send("goodbye".repeat(100));
      }
    }
  }
}
