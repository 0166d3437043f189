package proxyagent.it.faults;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.ThroughSquid;

/** A log file on a disk that has no room. */
class FullDiskIT extends ThroughSquid {
  /** Runs the rest with a full file system on the folder, for that process alone. */
  private static final String FILL =
      """
      mount -t tmpfs -o size=4k,nr_inodes=$1 full "$0"
      head -c 4096 /dev/zero >"$0/filler"
      shift
      exec "$@"
      """;

  private static Result fetchWithInodes(int inodes, String url) {
    Network.requireIsolation();
    Path disk = Scratch.folder("disk");
    return Command.of("unshare", "--mount", "--map-root-user", "sh", "-ec", FILL)
        .args(disk.toString(), Integer.toString(inodes), Jdk.current().tool("java"))
        .args("-javaagent:" + Jvm.agentJar() + "=log=info,log-file=" + disk.resolve("log"))
        .args("-cp", Jvm.create().classPath(), Api.class.getName(), url)
        .env(Jvm.create().proxy(squid.url()).env("no_proxy", "10.0.0.0/99").variables())
        .run();
  }

  private static void assertWarnsOnStderr(int inodes) {
    String url = newUrl();

    Result result = fetchWithInodes(inodes, url);

    assertThat(result.succeeded()).isEqualTo(Origin.HELLO + "\n");
    assertThat(result.stderr()).hasLineCount(2).contains("No space left on device", "10.0.0.0/99");
    assertForwarded(url);
  }

  @Test
  void warningsThatItCannotTakeGoToStderr() {
    assertWarnsOnStderr(3);
  }

  @Test
  void oneThatCannotBeMadeDoesNotStopTheJvm() {
    assertWarnsOnStderr(2);
  }
}
