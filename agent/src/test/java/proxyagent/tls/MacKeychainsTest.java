package proxyagent.tls;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import proxyagent.system.MacKeychains;

/** A script stands in for macOS's program {@code security}; this has never run against the real. */
class MacKeychainsTest {
  private static final String SECURITY =
      """
      #!/bin/sh
      cd "${0%/*}"
      case "$*" in
        "find-certificate -a -p /System/Library/Keychains/SystemRootCertificates.keychain") cat apple ;;
        "find-certificate -a -p") cat added ;;
        "verify-cert -c "*" -p ssl -l -L") cmp -s "$3" trusted ;;
        *) exit 2 ;;
      esac
      """;

  @TempDir Path folder;

  @BeforeEach
  void install() throws Exception {
    Files.setPosixFilePermissions(
        Files.writeString(folder.resolve("security"), SECURITY),
        PosixFilePermissions.fromString("rwx------"));
  }

  @Test
  void onlyWhatMacOsTrustsCounts() throws Exception {
    Issued apples = Issued.root("Public CA");
    Issued distrusted = Issued.root("Distrusted CA");
    Issued company = Issued.root("Company CA");
    Files.writeString(folder.resolve("apple"), apples.pem() + distrusted.pem());
    Files.writeString(
        folder.resolve("added"),
        Issued.root("Merely stored").pem() + company.pem() + distrusted.pem());
    Files.write(folder.resolve("trusted"), company.certificate().getEncoded());

    assertThat(keychains().roots()).containsExactly(apples.certificate(), company.certificate());
  }

  @Test
  void aKeychainThatCannotBeReadIsAnError() {
    assertThatThrownBy(() -> keychains().roots()).hasMessageContaining("security find-certificate");
  }

  private MacKeychains keychains() throws IOException {
    return new MacKeychains(Map.of("PATH", folder.toString()));
  }
}
