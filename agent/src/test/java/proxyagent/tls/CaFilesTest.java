package proxyagent.tls;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Files;
import java.nio.file.Path;
import java.security.cert.X509Certificate;
import java.util.Map;
import java.util.Properties;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import proxyagent.config.ConfigException;
import proxyagent.config.Settings;
import proxyagent.log.Log;
import proxyagent.log.LogLevel;

/** The formats themselves are in {@code CaFormatsIT}, which runs the packaged jar. */
class CaFilesTest {
  private static final Issued FIRST = Issued.root("First CA");
  private static final Issued SECOND = Issued.root("Second CA");

  @TempDir Path folder;
  @TempDir Path logs;

  @BeforeEach
  void captureWarnings() throws Exception {
    Log.configure(LogLevel.WARN, logs.resolve("log").toString());
  }

  @AfterEach
  void restoreLog() throws Exception {
    Log.configure(LogLevel.WARN, null);
  }

  @Test
  void emptyFolderIsRefused() {
    assertThatThrownBy(() -> check(folder)).hasMessageContaining(folder + " holds no certificate");
  }

  @Test
  void fileMayReachTheLimitButNotPassIt() throws Exception {
    String pem = FIRST.pem() + SECOND.pem();
    String full = pem + "\n".repeat(TlsFile.MAX_BYTES - pem.length());
    assertBothRoots(Files.writeString(folder.resolve("full"), full));

    Path over = Files.writeString(folder.resolve("over"), full + "\n");
    assertThatThrownBy(() -> check(over)).hasMessageContainingAll(over.toString(), "4 MiB");
  }

  @Test
  void wrongFileInStandardVariableOnlyWarns() throws Exception {
    Path file = Files.writeString(folder.resolve("ca"), "none");

    TlsFiles.check(Settings.load("", Map.of("SSL_CERT_FILE", file.toString()), new Properties()));

    assertThat(warnings()).hasLineCount(1).contains("SSL_CERT_FILE: " + file + " holds text");
  }

  private void assertBothRoots(Path place) throws Exception {
    check(place);
    assertThat(Roots.read(place.toString(), "cacert").roots())
        .containsExactlyInAnyOrder(FIRST.certificate(), SECOND.certificate());
    assertThat(warnings()).isEmpty();
  }

  private static void check(Path place) throws ConfigException {
    TlsFiles.check(Settings.load(Map.of("cacert", place.toString()), Map.of(), new Properties()));
  }

  private String warnings() throws Exception {
    return Files.readString(logs.resolve("log"));
  }

  @Test
  void aRejectedCaVouchesForNothingEvenUnderATrustedRoot() throws Exception {
    Issued middle = FIRST.intermediate("Middle CA");
    Path file =
        Files.writeString(
            folder.resolve("ca"),
            middle.pem() + withSettings(middle, "-addreject serverAuth") + FIRST.pem());
    var manager = Roots.read(file.toString(), "cacert").manager();
    X509Certificate[] below = {middle.leaf("a.test", "EC").certificate(), middle.certificate()};
    X509Certificate[] beside = {FIRST.leaf("a.test", "EC").certificate()};

    manager.checkServerTrusted(beside, "UNKNOWN");
    assertThatThrownBy(() -> manager.checkServerTrusted(below, "UNKNOWN"))
        .hasMessageContaining("rejects CN=Middle CA");
  }

  @Test
  void aFileThatRejectsAllItsRootsGivesAWarning() throws Exception {
    Path file =
        Files.writeString(folder.resolve("ca"), withSettings(FIRST, "-addreject serverAuth"));

    assertThat(Roots.read(file.toString(), "cacert").roots()).isEmpty();
    assertThat(warnings()).hasLineCount(1).contains(file.toString(), "serverAuth");
  }

  @ParameterizedTest
  @CsvSource({"SSL_CERT_FILE, true", "CURL_CA_BUNDLE, false", "PROXYAGENT_CACERT, false"})
  void sslCertDirGivesWayAsInCurl(String variable, boolean counts) throws Exception {
    Files.writeString(folder.resolve("0123abcd.0"), FIRST.pem());
    Path file = Files.writeString(folder.resolve("second.pem"), SECOND.pem());
    Map<String, String> env = Map.of("SSL_CERT_DIR", folder.toString(), variable, file.toString());

    assertThat(new RootSources(Settings.load("", env, new Properties())).read().roots())
        .contains(SECOND.certificate())
        .hasSize(counts ? 2 : 1);
  }

  private String withSettings(Issued ca, String settings) throws Exception {
    Files.writeString(folder.resolve("in"), ca.pem());
    OpenSsl.run(folder, "x509 -in in -trustout -out out " + settings);
    return Files.readString(folder.resolve("out"));
  }
}
