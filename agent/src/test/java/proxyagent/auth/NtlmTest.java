package proxyagent.auth;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static proxyagent.auth.Logins.NTLM_CHALLENGE;
import static proxyagent.auth.Logins.answer;
import static proxyagent.auth.Logins.begin;
import static proxyagent.auth.Logins.login;
import static proxyagent.auth.Logins.ntlmType;
import static proxyagent.auth.Logins.send;

import java.io.ByteArrayInputStream;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.MessageDigest;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.time.Instant;
import java.util.Arrays;
import java.util.Base64;
import java.util.Date;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import javax.security.auth.callback.Callback;
import javax.security.auth.callback.PasswordCallback;
import javax.security.auth.x500.X500Principal;
import javax.security.sasl.Sasl;
import javax.security.sasl.SaslException;
import javax.security.sasl.SaslServer;
import org.bouncycastle.cert.jcajce.JcaX509v3CertificateBuilder;
import org.bouncycastle.jce.provider.BouncyCastleProvider;
import org.bouncycastle.operator.jcajce.JcaContentSignerBuilder;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import proxyagent.config.Credentials;

class NtlmTest {
  private static final HexFormat HEX = HexFormat.of();
  private static final Credentials EXAMPLE_USER = new Credentials("Domain\\User", "Password");
  private static final String EXAMPLE_PAIRS =
      "02000c0044006f006d00610069006e0001000c00530065007200760065007200";

  @Test
  void matchesTheWorkedExampleOfMsNlmp() throws Exception {
    byte[] message = authenticate(NTLM_CHALLENGE);

    // §4.2.4.2.1 and §4.2.4.2.2, and then "temp" of §4.2.4.1.3.
    assertThat(field(message, 0)).isEqualTo("86c35097ac9cec102554764a57cccc19aaaaaaaaaaaaaaaa");
    assertThat(field(message, 1))
        .isEqualTo(
            "68cd0ab851e51c96aabc927bebef6a1c"
                + "01010000000000000000000000000000aaaaaaaaaaaaaaaa00000000"
                + EXAMPLE_PAIRS
                + "0000000000000000");
    assertThat(field(message, 2)).isEqualTo(utf16("Domain"));
    assertThat(field(message, 3)).isEqualTo(utf16("User"));
  }

  @Test
  void givesAServerThatSendsItsTimeThatTimeAndAMic() throws Exception {
    String time = "0090d336b734c301";
    String forgedBinding = "0a001000" + "ee".repeat(16);
    String challenge = challengeWith(EXAMPLE_PAIRS + "07000800" + time + forgedBinding);
    byte[] message = authenticate(challenge);

    assertThat(field(message, 0)).isEqualTo("00".repeat(24));
    assertThat(field(message, 1).substring(32))
        .startsWith("0101000000000000" + time)
        .contains("0600040002000000", "0a001000" + "00".repeat(16))
        .doesNotContain(forgedBinding);
    byte[] ntowfV2 = HEX.parseHex("0c868a403bfd7a93a3001ef22ef02e3f"); // §4.2.4.1.1
    byte[] sessionKey = hmac(ntowfV2, HEX.parseHex(field(message, 1).substring(0, 32)));
    byte[] mic = Arrays.copyOfRange(message, 72, 88);
    Arrays.fill(message, 72, 88, (byte) 0);
    assertThat(mic)
        .isEqualTo(hmac(sessionKey, NtlmMessages.negotiate(), decode(challenge), message));
  }

  @ParameterizedTest
  @CsvSource({
    "RSA, SHA1withRSA, SHA-256",
    "RSA, SHA384withRSAandMGF1, SHA-384",
    "EC, SHA256withECDSA, SHA-256",
    "EC, SHA512withECDSA, SHA-512",
    "Ed25519, Ed25519, SHA-256"
  })
  void bindsTheAnswerToTheCertificateOfTheConnection(String key, String signature, String hash)
      throws Exception {
    X509Certificate certificate = certificate(key, signature);
    LoginAttempt attempt = begin(login("CORP\\ann", "ntlm"));
    attempt.reconnected(certificate);
    send(attempt);
    byte[] message = decode(answer(attempt, "NTLM " + NTLM_CHALLENGE));

    byte[] fingerprint = MessageDigest.getInstance(hash).digest(certificate.getEncoded());
    MessageDigest bindings = MessageDigest.getInstance("MD5");
    bindings.update(new byte[16]);
    bindings.update(new byte[] {(byte) (21 + fingerprint.length), 0, 0, 0});
    bindings.update("tls-server-end-point:".getBytes(US_ASCII));
    assertThat(field(message, 1))
        .contains("0a001000" + HEX.formatHex(bindings.digest(fingerprint)))
        .contains("09001600" + utf16("HTTP/p.test"));
  }

  @Test
  void theJdksOwnServerTakesTheRightPasswordOnly() throws Exception {
    assertThat(logInToJdkServer("pässwörd€")).isEqualTo("ann");
    assertThatThrownBy(() -> logInToJdkServer("other")).isInstanceOf(SaslException.class);
  }

  @Test
  void logsInOncePerConnection() throws Exception {
    ProxyLogin login = login("CORP\\ann", "any");
    LoginAttempt first = begin(login);
    assertThat(send(first)).isNull();
    assertThat(ntlmType(answer(first, "NTLM", Logins.BASIC))).isEqualTo(1);
    assertThat(first.expectsChallenge()).isTrue();
    assertThat(first.settled()).isFalse();
    assertThat(ntlmType(answer(first, "NTLM " + NTLM_CHALLENGE))).isEqualTo(3);
    assertThat(first.expectsChallenge()).isFalse();
    assertThat(first.settled()).isTrue();
    first.answered(200);
    assertThat(first.bindsConnection()).isTrue();
    assertThat(first.describe()).isEqualTo("offered NTLM, Basic; used NTLM");

    LoginAttempt sameConnection = login.begin("http://a.test/", true, null);
    assertThat(send(sameConnection)).isNull();
    assertThat(sameConnection.settled()).isTrue();
    assertThat(ntlmType(answer(sameConnection, "NTLM"))).as("login forgotten").isEqualTo(1);
    assertThat(ntlmType(send(begin(login)))).as("a new connection").isEqualTo(1);
  }

  @Test
  void startsAgainIfTheConnectionClosesMidway() throws Exception {
    LoginAttempt attempt = begin(login("ann", "ntlm"));
    send(attempt);
    attempt.challenged(List.of("NTLM " + NTLM_CHALLENGE));
    attempt.reconnected(null);
    assertThat(ntlmType(send(attempt))).isEqualTo(1);
    assertThat(ntlmType(answer(attempt, "NTLM " + NTLM_CHALLENGE))).isEqualTo(3);
  }

  @Test
  void aSuccessForTheFirstMessageEndsTheHandshake() throws Exception {
    ProxyLogin login = login("ann", "ntlm");
    LoginAttempt attempt = begin(login);
    send(attempt);
    attempt.answered(200);
    assertThat(attempt.bindsConnection()).isFalse();
    assertThat(send(attempt)).isNull();
    assertThat(attempt.expectsChallenge()).isFalse();
    assertThat(send(begin(login))).isNull();
  }

  @Test
  void aChallengeCutAnywhereIsAClearFailure() {
    byte[] whole = decode(NTLM_CHALLENGE);
    for (int length = 1; length < whole.length; length++) {
      String cut = Base64.getEncoder().encodeToString(Arrays.copyOf(whole, length));
      LoginAttempt attempt = begin(login("CORP\\ann", "any"));
      assertThatThrownBy(
              () -> {
                send(attempt);
                answer(attempt, "NTLM", Logins.BASIC);
                answer(attempt, "NTLM " + cut);
              })
          .isInstanceOf(LoginFailure.class)
          .hasMessageContainingAll(
              "NTLM login is broken", "offered NTLM, Basic; tried NTLM", "proxy-auth=basic");
    }
  }

  private static String logInToJdkServer(String password) throws Exception {
    SaslServer server =
        Sasl.createSaslServer(
            "NTLM",
            "HTTP",
            "p.test",
            Map.of("com.sun.security.sasl.ntlm.version", "NTLMv2"),
            callbacks -> {
              for (Callback callback : callbacks) {
                if (callback instanceof PasswordCallback wanted) {
                  wanted.setPassword("pässwörd€".toCharArray());
                }
              }
            });
    LoginAttempt attempt = begin(login(new Credentials("CORP\\ann", password), "ntlm", () -> 0));
    String challenge =
        Base64.getEncoder().encodeToString(server.evaluateResponse(decode(send(attempt))));
    server.evaluateResponse(decode(answer(attempt, "NTLM " + challenge)));
    return server.getAuthorizationID();
  }

  private static byte[] authenticate(String challenge) throws LoginFailure {
    return new NtlmMessages(EXAMPLE_USER, "HTTP/p.test", null)
        .authenticate(
            NtlmChallenge.parse(challenge),
            HEX.parseHex("aa".repeat(8)),
            Instant.parse("1601-01-01T00:00:00Z"));
  }

  private static String challengeWith(String pairs) {
    String length = HEX.toHexDigits((byte) (pairs.length() / 2 + 4)) + "00";
    String head = HEX.formatHex(decode(NTLM_CHALLENGE), 0, 0x44);
    return Logins.base64(head.replace("24002400", length + length) + pairs + "00000000");
  }

  private static String field(byte[] message, int index) {
    ByteBuffer in = ByteBuffer.wrap(message).order(ByteOrder.LITTLE_ENDIAN);
    int offset = in.getInt(16 + 8 * index);
    return HEX.formatHex(message, offset, offset + in.getShort(12 + 8 * index));
  }

  private static byte[] decode(String header) {
    return Base64.getDecoder().decode(header.replace("NTLM ", ""));
  }

  private static String utf16(String text) {
    return HEX.formatHex(text.getBytes(UTF_16LE));
  }

  private static byte[] hmac(byte[] key, byte[]... parts) throws Exception {
    Mac mac = Mac.getInstance("HmacMD5");
    mac.init(new SecretKeySpec(key, "HmacMD5"));
    Arrays.stream(parts).forEach(mac::update);
    return mac.doFinal();
  }

  private static X509Certificate certificate(String key, String signature) throws Exception {
    KeyPair keys = KeyPairGenerator.getInstance(key).generateKeyPair();
    X500Principal name = new X500Principal("CN=p.test");
    byte[] encoded =
        new JcaX509v3CertificateBuilder(
                name, BigInteger.ONE, new Date(0), new Date(0), name, keys.getPublic())
            .build(
                new JcaContentSignerBuilder(signature)
                    .setProvider(new BouncyCastleProvider())
                    .build(keys.getPrivate()))
            .getEncoded();
    return (X509Certificate)
        CertificateFactory.getInstance("X.509")
            .generateCertificate(new ByteArrayInputStream(encoded));
  }
}
