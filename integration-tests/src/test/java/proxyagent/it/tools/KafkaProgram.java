package proxyagent.it.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.TestCa;
import proxyagent.it.tools.Proxies.Form;

/** Kafka's own producer and consumer, and a real broker under a name that only the proxies know. */
class KafkaProgram {
  private static final String BROKER =
      """
      process.roles=broker,controller
      node.id=1
      log.dirs=%1$s
      listeners=OUTER://%2$s:%3$d,INNER://127.0.0.1:%4$d,CONTROLLER://127.0.0.1:%5$d
      advertised.listeners=OUTER://%6$s:%3$d,INNER://127.0.0.1:%4$d
      listener.security.protocol.map=OUTER:PLAINTEXT,INNER:PLAINTEXT,CONTROLLER:PLAINTEXT
      inter.broker.listener.name=INNER
      controller.listener.names=CONTROLLER
      controller.quorum.voters=1@127.0.0.1:%5$d
      offsets.topic.replication.factor=1
      offsets.topic.num.partitions=1
      group.initial.rebalance.delay.ms=0
      """;

  @AutoClose private static Proxies proxies;
  @AutoClose private static Child broker;
  private static String address;

  @BeforeAll
  static void start() {
    proxies = new Proxies();
    int port = Network.freePort();
    int inner = Network.freePort();
    address = Network.REMOTE + ":" + port;
    Path config =
        Scratch.file(
            "server.properties",
            BROKER.formatted(
                Scratch.folder("kafka"),
                Network.address(),
                port,
                inner,
                Network.freePort(),
                Network.REMOTE));
    kafka(Jvm.create().withoutAgent(), "kafka.tools.StorageTool")
        .args("format", "--cluster-id", "MkU3OEVBNTcwNTJENDM2Qg", "--config", config.toString())
        .run()
        .succeeded();
    broker = kafka(Jvm.create().withoutAgent(), "kafka.Kafka").args(config.toString()).start();
    broker.awaitPort(inner);
  }

  @ParameterizedTest
  @EnumSource(names = {"BASIC", "TLS", "SOCKS_WITH_LOGIN"})
  void aGroupConsumesWhatWasProduced(Form form) {
    Jvm jvm = Jvm.create().env("all_proxy", proxies.use(form)).trusting(TestCa.shared());

    try (Child producer =
        kafka(jvm, "org.apache.kafka.tools.ConsoleProducer")
            .args("--bootstrap-server", address, "--topic", form.name(), "--sync")
            .start()) {
      producer.send("first");
      producer.send("second");
      producer.finish().succeeded();
    }
    String consumed =
        kafka(jvm, "org.apache.kafka.tools.consumer.ConsoleConsumer")
            .args("--bootstrap-server", address, "--topic", form.name())
            .args("--from-beginning", "--max-messages", "2")
            .run()
            .succeeded();

    assertThat(consumed.lines()).endsWith("first", "second");
    proxies.assertTunnelled(form, address, 2);
  }

  private static Command kafka(Jvm jvm, String main) {
    return jvm.command("-cp", Programs.path("kafka") + "/*", main);
  }
}
