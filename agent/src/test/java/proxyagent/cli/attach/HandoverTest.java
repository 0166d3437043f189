package proxyagent.cli.attach;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import proxyagent.start.Mailbox;

/** The tool's end, as an agent with no Unix sockets meets it. */
@DisabledOnOs(OS.WINDOWS)
class HandoverTest {
  @Test
  void theRequestIsWrittenOnlyWhenAskedForAndOnlyItsUserCanReadIt() throws Exception {
    Map<String, Object> request = Map.of("https_proxy", "http://ann:secret@proxy.test");
    Path folder;
    try (Handover handover = new Handover("", request)) {
      folder = Path.of(handover.address()).getParent();
      Mailbox mailbox = new Mailbox(folder);
      assertThat(permissions(folder)).isEqualTo("rwx------");
      assertThat(folder).isDirectoryNotContaining(Files::isRegularFile);

      mailbox.put(Mailbox.WANTED, Map.of());
      await().until(() -> mailbox.has(Mailbox.REQUEST));

      assertThat(permissions(folder.resolve(Mailbox.REQUEST))).isEqualTo("rw-------");
      assertThat(mailbox.take(Mailbox.REQUEST)).isEqualTo(request);
      assertThat(mailbox.has(Mailbox.REQUEST)).isFalse();
      mailbox.put(Mailbox.REPLY, Map.of("active", true));
      assertThat(handover.reply()).containsEntry("active", true);
    }
    assertThat(folder).doesNotExist();
  }

  private static String permissions(Path path) throws IOException {
    return PosixFilePermissions.toString(Files.getPosixFilePermissions(path));
  }
}
