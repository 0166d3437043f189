package proxyagent.it.trust;

import static java.nio.charset.StandardCharsets.UTF_16;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Identity;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.TestCa;

/** The formats of {@code proxy-cert} and {@code proxy-key}. */
class KeyFormatsIT extends FormatSuite {
  private static final String PASSWORD = "pä55 wort";
  private static final String LEGACY = " -provider legacy -provider default";
  private static final String P256 = "EC -pkeyopt ec_paramgen_curve:P-256";

  @BeforeEach
  void savePassword() throws Exception {
    Files.writeString(file("password"), PASSWORD + "\n");
  }

  @ParameterizedTest
  @CsvSource({
    "RSA, pkey",
    "RSA, pkey -traditional",
    "RSA, rsa -traditional -outform DER",
    "P-256, pkey",
    "P-256, pkey -traditional",
    "P-256, ec -outform DER",
    "P-256, pkcs8 -topk8 -nocrypt -outform DER",
    "P-384, pkey",
    "P-521, pkey -traditional"
  })
  void plainKey(String kind, String conversion) throws Exception {
    issue(kind);
    openssl(conversion + " -in key -out converted");

    assertSigns(file("cert"), file("converted"), null);
  }

  @Test
  void ed25519Key() throws Exception {
    issue("Ed25519");

    onEveryJdk(
        (jdk, reader) -> {
          reader.check(file("cert"), file("key"), null);
          // Older JDKs cannot sign with it.
          if (jdk.version() >= 17) {
            assertThat(reader.chain(file("cert"), file("key"), null))
                .containsExactly(certificate(file("cert")));
          }
        });
  }

  /** Whether it can sign is up to the JDK. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "RSA-PSS",
        "EC -pkeyopt ec_paramgen_curve:secp256k1",
        "EC -pkeyopt ec_paramgen_curve:brainpoolP256r1",
        "EC -pkeyopt ec_paramgen_curve:sect283k1",
        P256 + " -pkeyopt ec_param_enc:explicit"
      })
  void rareKeyIsMatchedToItsCertificate(String kind) throws Exception {
    issue(kind);

    onEveryJdk((jdk, reader) -> reader.check(file("cert"), file("key"), null));
  }

  @ParameterizedTest
  @ValueSource(strings = {"ed448", "dsa:parameters"})
  void keyOfAnotherKindIsRefused(String kind) throws Exception {
    openssl("dsaparam -out parameters 1024");
    openssl("req -x509 -nodes -subj /CN=ann -keyout key -out cert -newkey " + kind);

    assertRefused("cert", "key", null, "expected the RSA, EC or Ed25519 key");
  }

  @ParameterizedTest
  @CsvSource({
    "RSA, pkey -traditional -aes256",
    "RSA, pkey -traditional -des3",
    "P-256, pkey -traditional -aes128",
    "P-256, pkey -traditional -aes-192-cfb",
    "P-256, pkey -traditional -aes-128-ofb",
    "P-256, pkey -traditional -des" + LEGACY,
    "P-256, pkey -traditional -bf" + LEGACY,
    "P-256, pkey -traditional -rc2" + LEGACY,
    "RSA, pkcs8 -topk8",
    "P-256, pkcs8 -topk8 -outform DER",
    "P-256, pkcs8 -topk8 -v2 des3 -v2prf hmacWithSHA1",
    "P-256, pkcs8 -topk8 -v2 aes128 -v2prf hmacWithSHA224",
    "P-256, pkcs8 -topk8 -v2 aes256 -v2prf hmacWithSHA384",
    "P-256, pkcs8 -topk8 -v2 aes192 -v2prf hmacWithSHA512",
    "P-256, pkcs8 -topk8 -scrypt",
    "P-256, pkcs8 -topk8 -v1 PBE-SHA1-3DES",
    "P-256, pkcs8 -topk8 -v1 PBE-SHA1-RC2-128" + LEGACY,
    "P-256, pkcs8 -topk8 -v1 PBE-MD5-DES" + LEGACY
  })
  void encryptedKey(String kind, String conversion) throws Exception {
    issue(kind);
    openssl(conversion + " -in key -out converted -passout file:password");

    assertSigns(file("cert"), file("converted"), PASSWORD);
    assertRefused(
        "cert",
        "converted",
        "hunter2",
        "proxy-key: " + file("converted") + " does not open with the password in proxy-pass");
    assertRefused("cert", "converted", null, "is encrypted; give its password in proxy-pass");
  }

  @ParameterizedTest
  @CsvSource({
    "RSA, -passout file:password, " + PASSWORD,
    "P-256, -passout file:password -legacy, " + PASSWORD,
    "P-256, -passout pass:,",
    "P-256, -passout pass: -legacy,",
    "P-256, -passout pass: -keypbe NONE -certpbe NONE -nomac,"
  })
  void pkcs12FromOpenSsl(String kind, String options, String password) throws Exception {
    issue(kind);
    openssl("pkcs12 -export -in cert -inkey key -out store.pem " + options);

    assertSigns(file("store.pem"), null, password);
  }

  @Test
  void pkcs12FromJava() throws Exception {
    Identity client = TestCa.shared().issue("ann");
    Path store = Files.copy(client.pkcs12("changeit"), file("store"));
    Files.copy(client.certificatePem(), file("cert"));

    assertSigns(store, null, "changeit");
    assertRefused(
        "store",
        null,
        "other",
        "proxy-cert: " + store + " does not open with the password in proxy-pass");
  }

  @ParameterizedTest
  @ValueSource(strings = {"x509 -in cert -outform DER", "crl2pkcs7 -nocrl -certfile cert"})
  void certificateInAnotherForm(String conversion) throws Exception {
    issue("P-256");
    openssl(conversion + " -out converted");

    assertSigns(file("converted"), file("key"), null);
  }

  @ParameterizedTest
  @ValueSource(strings = {"\r\n", " ", "\\n", "  \n\t"})
  void oneFileWithEverythingInAnyOrder(String lineEnd) throws Exception {
    String request = "req -x509 -nodes -newkey " + P256;
    openssl(request + " -subj /CN=Root -keyout root.key -out root");
    openssl(request + " -subj /CN=Issuer -CA root -CAkey root.key -keyout ca.key -out ca");
    openssl(request + " -subj /CN=ann -CA ca -CAkey ca.key -keyout key -out cert");
    openssl("pkey -traditional -aes256 -in key -out converted -passout file:password");
    String text =
        "Bag Attributes\n"
            + text("root")
            + text("converted")
            + text("cert")
            + "notes\n"
            + text("ca");
    Path all = Files.writeString(file("all"), text.replace("\n", lineEnd), UTF_16);

    onEveryJdk(
        (jdk, reader) ->
            assertThat(reader.chain(all, null, PASSWORD))
                .containsExactly(
                    certificate(file("cert")), certificate(file("ca")), certificate(file("root"))));
  }

  @Test
  void wrongFilesSayWhatTheyHold() throws Exception {
    issue("P-256");
    openssl("genpkey -out other -algorithm " + P256);
    openssl("pkcs8 -topk8 -v2 camellia128 -in key -out rare -passout file:password");

    assertRefused("cert", null, null, "cert holds a certificate; expected its private key too");
    assertRefused("key", "cert", null, "key holds a private key; expected a client certificate");
    assertRefused(
        "cert", "password", null, "password holds text with no BEGIN line; expected a private key");
    assertRefused(
        "cert",
        "other",
        null,
        "other holds a key that belongs to no certificate in " + file("cert"));
    assertRefused("cert", "rare", PASSWORD, "rare is encrypted by an unsupported algorithm");
  }

  /** Writes the files "key" and "cert", for a NIST curve or an algorithm of openssl's. */
  private void issue(String kind) {
    String algorithm = kind.startsWith("P-") ? "EC -pkeyopt ec_paramgen_curve:" + kind : kind;
    openssl("genpkey -out key -algorithm " + algorithm);
    openssl("req -x509 -subj /CN=ann -key key -out cert");
  }

  private String text(String name) {
    return Scratch.read(file(name));
  }

  /** The files must give the certificate in "cert", and its key. */
  private void assertSigns(Path cert, Path key, String password) {
    onEveryJdk(
        (jdk, reader) ->
            assertThat(reader.chain(cert, key, password))
                .containsExactly(certificate(file("cert"))));
  }

  private void assertRefused(String cert, String key, String password, String message) {
    onEveryJdk(
        (jdk, reader) ->
            assertThatThrownBy(
                    () -> reader.check(file(cert), key == null ? null : file(key), password))
                .isInstanceOf(PackagedReader.Refusal.class)
                .hasMessageContaining(message));
  }
}
