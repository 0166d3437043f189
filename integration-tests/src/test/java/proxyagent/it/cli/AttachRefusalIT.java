package proxyagent.it.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.UUID;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.Tools;

/** Finding the JVM, and each way in which attaching can be impossible. */
class AttachRefusalIT {
  static final String NO_ATTACH_MODULE = "--limit-modules=java.base,java.instrument";

  /** Never dialled: the targets open no connection. */
  private static Jvm shell() {
    return Jvm.create().proxy("http://proxy.test:3128");
  }

  private static Child ready(Child child) {
    child.awaitOutput("ready");
    return child;
  }

  private static Child idle(Jdk jdk, String... flags) {
    return ready(Jvm.on(jdk).withoutAgent().flags(flags).start(Idle.class));
  }

  private static String refusal(Jvm shell, Object target) {
    return Tool.complaint(Tool.run(shell, "attach", target), 1);
  }

  @Test
  void listsTheJvmsAndFindsOneByAUniquePartOfItsName() throws Exception {
    String unique = "app-" + UUID.randomUUID();
    Path folder = Scratch.folder("jars");
    String one = Idle.jar(folder.resolve(unique + " one.jar")).toString();
    String two = Idle.jar(folder.resolve(unique + "-two.jar")).toString();
    Jvm plain = Jvm.create().withoutAgent();
    try (Child first = ready(plain.command("-jar", one, "--password=hunter").start());
        Child second = ready(plain.command("-XX:-UsePerfData", "-jar", two).start())) {
      assertThat(Tool.run("attach").succeededQuietly())
          .contains(first.pid() + " " + one + "\n", second.pid() + " " + two + "\n")
          .doesNotContain("hunter");
      assertThat(refusal(shell(), unique))
          .contains(first.pid() + " ", second.pid() + " ", "give a pid");
      assertThat(refusal(shell(), unique + "-three")).contains("no JVM has that");
      assertThat(Tool.run(shell(), "attach", unique + "-two").succeededQuietly())
          .startsWith("attached to JVM " + second.pid());
      assertThat(Tool.run("status", first.pid()).succeededQuietly()).contains("is not active");
    }
  }

  @Test
  void aProcessThatIsNoJvmIsNotSignalledAndOneThatDoesNotExistIsNamed() {
    try (Child cat = Command.of("cat").start()) {
      assertThat(refusal(shell(), cat.pid())).contains("is not a JVM");
      assertThat(cat.finish().exitCode()).isZero();
    }
    // Above the highest pid that Linux or macOS gives out.
    assertThat(refusal(shell(), 99_999_999))
        .contains("there is no process 99999999", "lists the JVMs");
  }

  @Test
  void anotherUsersJvmIsRefused() throws Exception {
    String[] asNobody = {Tools.program("setpriv"), "--reuid=nobody"};
    Tools.require(
        Command.of(asNobody).args("true").run().exitCode() == 0, "root, to act as nobody");
    String jar = Idle.jar(Scratch.file("idle.jar", "")).toString();
    try (Child other =
        ready(Command.of(asNobody).args(Jdk.current().tool("java"), "-jar", jar).start())) {
      assertThat(refusal(shell(), other.pid())).contains("belongs to the user nobody", "sudo");
    }
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void aJvmThatForbidsItIsNamedWithItsFlagAndLeftUndisturbed(Jdk jdk) {
    for (String flag :
        new String[] {"-XX:+DisableAttachMechanism", "-XX:-EnableDynamicAgentLoading"}) {
      try (Child target = idle(jdk, flag)) {
        assertThat(refusal(shell(), target.pid())).contains("runs with " + flag, "-javaagent");
        assertThat(refusal(shell().flags(NO_ATTACH_MODULE), target.pid()))
            .contains("runs with " + flag);
        assertThat(target.finish().succeededQuietly()).isEqualTo("ready\n");
      }
    }
  }

  @Test
  void aJvmThatCannotLoadAgentsIsNoFalseSuccess() {
    Path home = Scratch.folder("jlink").resolve("runtime");
    Command.of(Jdk.current().tool("jlink"), "--add-modules=java.base", "--output=" + home)
        .run()
        .succeeded();
    try (Child target = idle(new Jdk(Jdk.current().version(), home))) {
      assertThat(refusal(shell(), target.pid())).contains("java.instrument");
      assertThat(refusal(shell().flags(NO_ATTACH_MODULE), target.pid()))
          .contains("java.instrument");
    }
  }

  @Test
  void aSuspendedJvmIsNotWaitedFor() {
    try (Child target = idle(Jdk.current())) {
      Command.of("sh", "-c", "kill -s STOP " + target.pid()).run().succeededQuietly();
      assertThat(refusal(shell(), target.pid())).contains("is suspended", "kill -CONT");
    }
  }

  @Test
  void aShellWithNoUsableProxyChangesNothing() {
    try (Child target = idle(Jdk.current())) {
      Jvm onlyRoots = Jvm.create().env("SSL_CERT_FILE", TestCa.shared().pem().toString());
      assertThat(refusal(onlyRoots, target.pid())).contains("no proxy is set");
      assertThat(refusal(Jvm.create().proxy("ftp://p"), target.pid())).contains("is malformed");
      assertThat(Tool.run("detach", target.pid()).succeededQuietly()).contains("was not active");
    }
  }
}
