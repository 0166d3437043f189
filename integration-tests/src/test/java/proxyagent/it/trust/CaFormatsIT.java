package proxyagent.it.trust;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import java.io.ByteArrayOutputStream;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Base64;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Identity;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.TestCa;

/** The formats of {@code cacert} and {@code proxy-cacert}. */
class CaFormatsIT extends FormatSuite {
  private static final Identity FIRST =
      // Always with Base64 padding, after which decoders are stricter.
      Stream.generate(() -> new TestCa("First CA").root())
          .filter(ca -> pem(ca).contains("="))
          .findFirst()
          .orElseThrow();
  private static final Identity SECOND = new TestCa("Second CA").root();

  static Stream<Arguments> textForms() throws Exception {
    String pem = pem(FIRST) + pem(SECOND);
    String windows = pem.replace("\n", "\r\n");
    return Stream.of(
        arguments("plain", pem, "UTF-8"),
        arguments("byte-order marks", "\uFEFF" + pem(FIRST) + "\uFEFF" + pem(SECOND), "UTF-8"),
        arguments("PowerShell", "\uFEFF" + windows, "UTF-16LE"),
        arguments("UTF-16 with no mark", pem, "UTF-16BE"),
        arguments("CRLF", windows, "UTF-8"),
        arguments("CR", pem.replace('\n', '\r'), "UTF-8"),
        arguments("notes", "Für alle\n" + pem(FIRST) + "s=x\n" + pem(SECOND) + "bye", "Cp1252"),
        arguments("joined with no line end", pem(FIRST).strip() + pem(SECOND).strip(), "UTF-8"),
        arguments("indented, from YAML", pem.indent(4), "UTF-8"),
        arguments("on one line", pem.replace('\n', ' '), "UTF-8"),
        arguments("escaped, from JSON", '"' + pem.replace("\n", "\\n") + '"', "UTF-8"),
        arguments("quoted in a mail", pem.replaceAll("(?m)^", "> "), "UTF-8"),
        arguments("no-break spaces", pem.replace("\n", "\u00a0\n"), "UTF-8"),
        arguments("beside a key", Scratch.read(FIRST.keyPem()) + pem, "UTF-8"));
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("textForms")
  void textGivesTheSameRootsHoweverItWasSaved(String form, String text, String charset)
      throws Exception {
    assertBothRoots(Files.write(file("ca.txt"), text.getBytes(Charset.forName(charset))));
  }

  @ParameterizedTest
  @ValueSource(strings = {"PEM", "DER"})
  void pkcs7(String form) throws Exception {
    Files.writeString(file("in"), pem(FIRST) + pem(SECOND));
    openssl("crl2pkcs7 -nocrl -certfile in -out ca.crt -outform " + form);
    assertBothRoots(file("ca.crt"));
  }

  @Test
  void pkcs7UnderTheLabelThatWindowsGivesIt() throws Exception {
    Files.writeString(file("in"), pem(FIRST) + pem(SECOND));
    openssl("crl2pkcs7 -nocrl -certfile in -out p7");
    String text = Files.readString(file("p7")).replace("PKCS7", "CERTIFICATE");
    assertBothRoots(Files.writeString(file("ca.p7b"), text));
  }

  @Test
  void certificateWithOpenSslTrustSettings() throws Exception {
    Files.writeString(file("in"), pem(FIRST));
    openssl("x509 -in in -addtrust serverAuth -trustout -out trusted");
    String text = Files.readString(file("trusted")) + pem(SECOND);
    assertBothRoots(Files.writeString(file("ca"), text));
  }

  @Test
  void derFilesJoinedTogether() throws Exception {
    ByteArrayOutputStream both = new ByteArrayOutputStream();
    both.write(FIRST.certificate().getEncoded());
    both.write(SECOND.certificate().getEncoded());
    assertBothRoots(Files.write(file("ca.pem"), both.toByteArray()));
  }

  @Test
  void folderOfMixedFiles() throws Exception {
    Files.write(file("first.cer"), FIRST.certificate().getEncoded());
    Files.write(file("second"), Base64.getMimeEncoder().encode(SECOND.certificate().getEncoded()));
    Files.writeString(file("README"), "ask the help desk");
    Files.createDirectory(file("old"));
    Files.writeString(file("old/retired.pem"), pem(new TestCa("Retired").root()));
    assertBothRoots(folder);
  }

  @Test
  void damagedEntryInBundleCostsOnlyItself() throws Exception {
    String cut = pem(FIRST).substring(0, 200) + "\n";
    Path file = Files.writeString(file("ca"), pem(FIRST) + cut + pem(SECOND));

    onEveryJdk(
        (jdk, reader) -> {
          assertThat(reader.roots(file)).containsExactly(FIRST.certificate(), SECOND.certificate());
          assertThat(reader.newWarnings())
              .hasLineCount(1)
              .contains(file.toString(), "(number 2)", "no END line");
        });
  }

  static Stream<Arguments> wrongFiles() throws Exception {
    String lineLost = pem(FIRST).replaceFirst("(?m)^(.{64}\n).{64}\n", "$1");
    return Stream.of(
        arguments("nothing", new byte[0]),
        arguments("a private key", Scratch.read(FIRST.keyPem()).getBytes(UTF_8)),
        arguments("a private key", FIRST.key().getEncoded()),
        arguments("a public key", FIRST.certificate().getPublicKey().getEncoded()),
        arguments("a Java key store", Files.readAllBytes(TestCa.shared().trustStore())),
        arguments("a PKCS#12 key store", Files.readAllBytes(FIRST.pkcs12("changeit"))),
        arguments("an HTML page", "<!DOCTYPE html><title>Log in</title>".getBytes(UTF_8)),
        arguments("text with no BEGIN line", "password=hunter2".getBytes(UTF_8)),
        arguments("DER data that is cut off", Arrays.copyOf(FIRST.certificate().getEncoded(), 100)),
        arguments("a CERTIFICATE block (number 1) that is damaged", lineLost.getBytes(UTF_8)));
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("wrongFiles")
  void wrongFileGivesItsNameWhatItHoldsAndWhatWasExpected(String found, byte[] content)
      throws Exception {
    Path file = Files.write(file("ca.pem"), content);

    onEveryJdk(
        (jdk, reader) ->
            assertThatThrownBy(() -> reader.roots(file))
                .isInstanceOf(PackagedReader.Refusal.class)
                .message()
                .hasLineCount(1)
                .startsWith("cacert: " + file + " holds " + found)
                .endsWith("; expected CA certificates as PEM, DER or PKCS#7")
                .doesNotContain("hunter2"));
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
    Files.writeString(file("in"), pem(FIRST));
    openssl("x509 -in in -trustout -out out " + settings);
    Path file = Files.writeString(file("ca"), Files.readString(file("out")) + pem(SECOND));

    onEveryJdk(
        (jdk, reader) ->
            assertThat(reader.roots(file).contains(FIRST.certificate())).isEqualTo(trusted));
  }

  private static String pem(Identity ca) {
    return Scratch.read(ca.certificatePem());
  }

  private static void assertBothRoots(Path place) {
    onEveryJdk(
        (jdk, reader) -> {
          assertThat(reader.roots(place))
              .containsExactlyInAnyOrder(FIRST.certificate(), SECOND.certificate());
          assertThat(reader.newWarnings()).isEmpty();
        });
  }
}
