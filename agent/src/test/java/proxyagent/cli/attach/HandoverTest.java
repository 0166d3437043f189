package proxyagent.cli.attach;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.UnixDomainSocketAddress;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import proxyagent.start.Messages;

class HandoverTest {
  @Test
  void carriesARequestWithoutAFileAndLeavesNothingBehind() throws Exception {
    Map<String, Object> request = Map.of("variables", Map.of("no_proxy", "ä".repeat(100_000)));
    Map<String, Object> reply = Map.of("active", true, "counts", List.of(1L, "two"));
    Path folder;
    try (Handover handover = new Handover("", request)) {
      folder = Path.of(handover.address()).getParent();
      assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(folder)))
          .isEqualTo("rwx------");
      try (Stream<Path> content = Files.list(folder)) {
        assertThat(content).singleElement().matches(path -> !Files.isRegularFile(path));
      }
      try (SocketChannel agent =
          SocketChannel.open(UnixDomainSocketAddress.of(handover.address()))) {
        assertThat(Messages.receive(Channels.newInputStream(agent))).isEqualTo(request);
        Messages.send(Channels.newOutputStream(agent), reply);
      }
      assertThat(handover.reply()).isEqualTo(reply);
    }
    assertThat(folder).doesNotExist();
  }

  @Test
  void hasNoReplyIfTheAgentNeverCalls() throws Exception {
    try (Handover handover = new Handover("", Map.of())) {
      assertThat(handover.reply()).isNull();
    }
  }
}
