package proxyagent.tls;

import static java.nio.charset.StandardCharsets.UTF_16;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.Security;
import java.security.Signature;
import java.util.Map;
import javax.net.ssl.X509KeyManager;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.config.ConfigException;

class ClientIdentityTest {
  private static final String PASSWORD = "pä55 wort";
  private static final Issued ROOT = Issued.root("Root");
  private static final Issued ISSUER = ROOT.intermediate("Issuer");
  private static final Map<String, Issued> CLIENTS =
      Map.of(
          "RSA", ISSUER.leaf("ann", "RSA"),
          "EC", ISSUER.leaf("ann", "EC"),
          "Ed25519", ISSUER.leaf("ann", "Ed25519"));

  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource({
    "RSA, pkey",
    "RSA, pkey -traditional",
    "RSA, rsa -traditional -outform DER",
    "EC, pkey",
    "EC, pkey -traditional",
    "EC, ec -outform DER",
    "EC, pkcs8 -topk8 -nocrypt -outform DER",
    "Ed25519, pkey"
  })
  void plainKey(String algorithm, String conversion) throws Exception {
    Issued client = save(algorithm);
    OpenSsl.run(folder, conversion + " -in key -out converted");

    assertSignsAs(client, read("cert", "converted", null));
  }

  @ParameterizedTest
  @CsvSource({
    "RSA, pkey -traditional -aes256",
    "RSA, pkey -traditional -des3",
    "EC, pkey -traditional -aes128",
    "RSA, pkcs8 -topk8",
    "EC, pkcs8 -topk8 -outform DER",
    "EC, pkcs8 -topk8 -v2 des3 -v2prf hmacWithSHA1",
    "EC, pkcs8 -topk8 -v2 aes192 -v2prf hmacWithSHA512",
    "EC, pkcs8 -topk8 -scrypt",
    "EC, pkcs8 -topk8 -v1 PBE-SHA1-3DES",
    "EC, pkcs8 -topk8 -v1 PBE-MD5-DES -provider legacy -provider default"
  })
  void encryptedKey(String algorithm, String conversion) throws Exception {
    Issued client = save(algorithm);
    OpenSsl.run(folder, conversion + " -in key -out converted -passout file:password");

    assertSignsAs(client, read("cert", "converted", PASSWORD));
    assertThatThrownBy(() -> read("cert", "converted", "hunter2"))
        .hasMessage(
            "proxy-key: %s does not open with the password in proxy-pass", path("converted"));
    assertThatThrownBy(() -> read("cert", "converted", null))
        .hasMessageEndingWith("is encrypted; give its password in proxy-pass");
  }

  @ParameterizedTest
  @CsvSource({
    "RSA, -passout file:password, " + PASSWORD,
    "EC, -passout file:password -legacy, " + PASSWORD,
    "EC, -passout pass:,",
    "EC, -passout pass: -legacy,",
    "EC, -passout pass: -keypbe NONE -certpbe NONE -nomac,"
  })
  void pkcs12FromOpenSsl(String algorithm, String options, String password) throws Exception {
    Issued client = save(algorithm);
    OpenSsl.run(folder, "pkcs12 -export -in cert -inkey key -out store.pem " + options);

    assertSignsAs(client, read("store.pem", null, password));
  }

  @Test
  void pkcs12FromJava() throws Exception {
    Issued client = CLIENTS.get("EC");
    try (OutputStream out = Files.newOutputStream(folder.resolve("store"))) {
      client.store("PKCS12", "changeit").store(out, "changeit".toCharArray());
    }

    assertSignsAs(client, read("store", null, "changeit"));
    assertThatThrownBy(() -> read("store", null, "other"))
        .hasMessage("proxy-cert: %s does not open with the password in proxy-pass", path("store"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"\r\n", " ", "\\n", "  \n\t"})
  void oneFileWithEverythingInAnyOrder(String lineEnd) throws Exception {
    Issued client = save("RSA");
    OpenSsl.run(folder, "pkey -traditional -aes256 -in key -out converted -passout file:password");
    String key = Files.readString(folder.resolve("converted"));
    String text = "Bag Attributes\n" + ROOT.pem() + key + client.pem() + "notes\n" + ISSUER.pem();
    Files.writeString(folder.resolve("all"), text.replace("\n", lineEnd), UTF_16);

    X509KeyManager keys = read("all", null, PASSWORD);

    assertSignsAs(client, keys);
    assertThat(keys.getCertificateChain(""))
        .containsExactly(client.certificate(), ISSUER.certificate(), ROOT.certificate());
  }

  @Test
  void wrongFilesSayWhatTheyHold() throws Exception {
    save("EC");
    Files.writeString(folder.resolve("other"), ROOT.keyPem());
    OpenSsl.run(folder, "pkcs8 -topk8 -v2 camellia128 -in key -out rare -passout file:password");

    assertThatThrownBy(() -> read("cert", null, null))
        .isInstanceOf(ConfigException.class)
        .hasMessageContaining("cert holds a certificate; expected its private key too");
    assertThatThrownBy(() -> read("key", "cert", null))
        .hasMessageContaining("key holds a private key; expected a client certificate");
    assertThatThrownBy(() -> read("cert", "password", null))
        .hasMessageContaining("password holds text with no BEGIN line; expected a private key");
    assertThatThrownBy(() -> read("cert", "other", null))
        .hasMessageContaining(
            "other holds a key that belongs to no certificate in " + path("cert"));
    assertThatThrownBy(() -> read("cert", "rare", PASSWORD))
        .hasMessageContaining("rare is encrypted by an unsupported algorithm");
  }

  private Issued save(String algorithm) throws Exception {
    Issued client = CLIENTS.get(algorithm);
    Files.writeString(folder.resolve("cert"), client.pem());
    Files.writeString(folder.resolve("key"), client.keyPem());
    Files.writeString(folder.resolve("password"), PASSWORD + "\n");
    return client;
  }

  private X509KeyManager read(String cert, String key, String password) throws Exception {
    return ClientIdentity.read(path(cert), key == null ? null : path(key), password).keyManager();
  }

  private String path(String name) {
    return folder.resolve(name).toString();
  }

  private static void assertSignsAs(Issued client, X509KeyManager keys) throws Exception {
    String type = client.certificate().getPublicKey().getAlgorithm();
    String alias = keys.chooseClientAlias(new String[] {type}, null, null);
    assertThat(alias).isNotNull();
    assertThat(keys.getCertificateChain(alias)[0]).isEqualTo(client.certificate());
    Signature signature =
        Signature.getInstance(
            Map.of("RSA", "SHA256withRSA", "EC", "SHA256withECDSA").getOrDefault(type, type));
    signature.initSign(keys.getPrivateKey(alias));
    signature.update((byte) 1);
    byte[] signed = signature.sign();
    signature.initVerify(client.certificate());
    signature.update((byte) 1);
    assertThat(signature.verify(signed)).isTrue();
    assertThat(Security.getProvider("BC")).isNull();
  }
}
