package proxyagent.tls;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import java.io.ByteArrayOutputStream;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.cert.X509Certificate;
import java.util.Arrays;
import java.util.Base64;
import java.util.Map;
import java.util.Properties;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.config.ConfigException;
import proxyagent.config.Settings;
import proxyagent.log.Log;
import proxyagent.log.LogLevel;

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

  static Stream<Arguments> textForms() throws Exception {
    String pem = FIRST.pem() + SECOND.pem();
    String windows = pem.replace("\n", "\r\n");
    return Stream.of(
        arguments("plain", pem, "UTF-8"),
        arguments("byte-order marks", "\uFEFF" + FIRST.pem() + "\uFEFF" + SECOND.pem(), "UTF-8"),
        arguments("PowerShell", "\uFEFF" + windows, "UTF-16LE"),
        arguments("UTF-16 with no mark", pem, "UTF-16BE"),
        arguments("CRLF", windows, "UTF-8"),
        arguments("CR", pem.replace('\n', '\r'), "UTF-8"),
        arguments("notes", "Für alle\n" + FIRST.pem() + "s=x\n" + SECOND.pem() + "bye", "Cp1252"),
        arguments("joined with no line end", FIRST.pem().strip() + SECOND.pem().strip(), "UTF-8"),
        arguments("indented, from YAML", pem.indent(4), "UTF-8"),
        arguments("on one line", pem.replace('\n', ' '), "UTF-8"),
        arguments("escaped, from JSON", '"' + pem.replace("\n", "\\n") + '"', "UTF-8"),
        arguments("quoted in a mail", pem.replaceAll("(?m)^", "> "), "UTF-8"),
        arguments("no-break spaces", pem.replace("\n", "\u00a0\n"), "UTF-8"),
        arguments("beside a key", FIRST.keyPem() + pem, "UTF-8"));
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("textForms")
  void textGivesTheSameRootsHoweverItWasSaved(String form, String text, String charset)
      throws Exception {
    assertBothRoots(Files.write(folder.resolve("ca.txt"), text.getBytes(Charset.forName(charset))));
  }

  @ParameterizedTest
  @ValueSource(strings = {"PEM", "DER"})
  void pkcs7(String form) throws Exception {
    Files.writeString(folder.resolve("in"), FIRST.pem() + SECOND.pem());
    OpenSsl.run(folder, "crl2pkcs7 -nocrl -certfile in -out ca.crt -outform " + form);
    assertBothRoots(folder.resolve("ca.crt"));
  }

  @Test
  void pkcs7UnderTheLabelThatWindowsGivesIt() throws Exception {
    Files.writeString(folder.resolve("in"), FIRST.pem() + SECOND.pem());
    OpenSsl.run(folder, "crl2pkcs7 -nocrl -certfile in -out p7 -outform DER");
    String text = Issued.pem("CERTIFICATE", Files.readAllBytes(folder.resolve("p7")));
    assertBothRoots(Files.writeString(folder.resolve("ca.p7b"), text));
  }

  @Test
  void certificateWithOpenSslTrustSettings() throws Exception {
    Files.writeString(folder.resolve("in"), FIRST.pem());
    OpenSsl.run(folder, "x509 -in in -addtrust serverAuth -trustout -out trusted");
    String text = Files.readString(folder.resolve("trusted")) + SECOND.pem();
    assertBothRoots(Files.writeString(folder.resolve("ca"), text));
  }

  @Test
  void derFilesJoinedTogether() throws Exception {
    ByteArrayOutputStream both = new ByteArrayOutputStream();
    both.write(FIRST.der());
    both.write(SECOND.der());
    assertBothRoots(Files.write(folder.resolve("ca.pem"), both.toByteArray()));
  }

  @Test
  void folderOfMixedFiles() throws Exception {
    Files.write(folder.resolve("first.cer"), FIRST.der());
    Files.write(folder.resolve("second"), Base64.getMimeEncoder().encode(SECOND.der()));
    Files.writeString(folder.resolve("README"), "ask the help desk");
    Files.createDirectory(folder.resolve("old"));
    Files.writeString(folder.resolve("old/retired.pem"), Issued.root("Retired").pem());
    assertBothRoots(folder);
  }

  @Test
  void damagedEntryInBundleCostsOnlyItself() throws Exception {
    String cut = FIRST.pem().substring(0, 200) + "\n";
    Path file = Files.writeString(folder.resolve("ca"), FIRST.pem() + cut + SECOND.pem());

    assertThat(Roots.read(file.toString(), "cacert").roots())
        .containsExactly(FIRST.certificate(), SECOND.certificate());
    assertThat(warnings()).hasLineCount(1).contains(file.toString(), "(number 2)", "no END line");
  }

  static Stream<Arguments> wrongFiles() throws Exception {
    ByteArrayOutputStream jks = new ByteArrayOutputStream();
    FIRST.store("JKS", "changeit").store(jks, "changeit".toCharArray());
    ByteArrayOutputStream pkcs12 = new ByteArrayOutputStream();
    FIRST.store("PKCS12", "changeit").store(pkcs12, "changeit".toCharArray());
    String lineLost = FIRST.pem().replaceFirst("(?m)^(.{64}\n).{64}\n", "$1");
    return Stream.of(
        arguments("nothing", new byte[0]),
        arguments("a private key", FIRST.keyPem().getBytes(UTF_8)),
        arguments("a private key", FIRST.keys().getPrivate().getEncoded()),
        arguments("a public key", FIRST.keys().getPublic().getEncoded()),
        arguments("a Java key store", jks.toByteArray()),
        arguments("a PKCS#12 key store", pkcs12.toByteArray()),
        arguments("an HTML page", "<!DOCTYPE html><title>Log in</title>".getBytes(UTF_8)),
        arguments("text with no BEGIN line", "password=hunter2".getBytes(UTF_8)),
        arguments("DER data that is cut off", Arrays.copyOf(FIRST.der(), 100)),
        arguments("a CERTIFICATE block (number 1) that is damaged", lineLost.getBytes(UTF_8)));
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("wrongFiles")
  void wrongFileGivesItsNameWhatItHoldsAndWhatWasExpected(String found, byte[] content)
      throws Exception {
    Path file = Files.write(folder.resolve("ca.pem"), content);

    assertThatThrownBy(() -> check(file))
        .isInstanceOf(ConfigException.class)
        .message()
        .hasLineCount(1)
        .startsWith("cacert: " + file + " holds " + found)
        .endsWith("; expected CA certificates as PEM, DER or PKCS#7")
        .doesNotContain("hunter2");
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

  @ParameterizedTest
  @CsvSource({
    "-addreject serverAuth, false",
    "-addreject anyExtendedKeyUsage, false",
    "-addtrust serverAuth -addreject serverAuth, false",
    "-addtrust emailProtection, false",
    "-addtrust serverAuth -addreject emailProtection, true",
    "-addtrust anyExtendedKeyUsage, true",
    "-addreject clientAuth, true",
    "-setalias first, true"
  })
  void trustSettingsCountAsInOpenSsl(String settings, boolean trusted) throws Exception {
    Path file =
        Files.writeString(folder.resolve("ca"), withSettings(FIRST, settings) + SECOND.pem());

    assertThat(Roots.read(file.toString(), "cacert").roots().contains(FIRST.certificate()))
        .isEqualTo(trusted);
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
