package proxyagent.tls;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import javax.net.ssl.ExtendedSSLSession;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SNIHostName;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLException;
import javax.net.ssl.TrustManager;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.config.ProxyUrl;
import proxyagent.config.Settings;

class ProxyTlsTest {
  private static final Issued CA = Issued.root("Corp CA");
  private static final Issued PROXY = CA.leaf("proxy.test", "EC");

  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource({
    "proxy.test, proxy.test, proxy.test",
    "proxy.test., proxy.test, proxy.test",
    "proxy, proxy, proxy",
    "127.0.0.1, 127.0.0.1,",
    "::1, ::1,"
  })
  void verifiesTheHostAndSendsItsName(String host, String certified, String sent) throws Exception {
    SSLEngine server = server(CA.leaf(certified, "EC"));

    handshake(tls(Map.of("proxy-cacert", CA.pem())).newEngine(url(host)), server);

    assertThat(((ExtendedSSLSession) server.getSession()).getRequestedServerNames())
        .isEqualTo(sent == null ? List.of() : List.of(new SNIHostName(sent)));
  }

  @Test
  void aNameWithAnUnderscoreIsVerifiedLikeAnyOther() throws Exception {
    ProxyTls tls = tls(Map.of("proxy-cacert", CA.pem()));
    ProxyUrl proxy = url("corp_proxy.a.test");
    for (String right : List.of("Corp_Proxy.a.test", "*.a.test")) {
      handshake(tls.newEngine(proxy), server(CA.leaf(right, "EC")));
    }
    for (String wrong : List.of("corp-proxy.a.test", "other_proxy.a.test", "*.test", "*.b.test")) {
      assertThat(refusal(() -> handshake(tls.newEngine(proxy), server(CA.leaf(wrong, "EC")))))
          .contains("is for " + wrong + ", not for the name corp_proxy.a.test");
    }
    Issued foreign = Issued.root("Other CA").leaf("corp_proxy.a.test", "EC");
    assertThat(refusal(() -> handshake(tls.newEngine(proxy), server(foreign))))
        .contains("not trusted");
  }

  @Test
  void cacertCountsForTheProxyToo() throws Exception {
    SSLEngine client = engine(tls(Map.of("cacert", CA.pem())));
    handshake(client, server(PROXY));
    assertThat(client.getSession().getPeerCertificates()).containsExactly(PROXY.certificate());
  }

  @Test
  void eachRefusalNamesCauseAndFix() throws Exception {
    ProxyTls tls = tls(Map.of("proxy-cacert", CA.pem()));

    assertThat(refusal(() -> handshake(engine(tls(Map.of())), server(PROXY))))
        .isEqualTo(
            "the proxy's certificate is not trusted (issued by CN=Corp CA);"
                + " name its CA with proxy-cacert");
    assertThat(refusal(() -> handshake(engine(tls), server(CA.expiredLeaf("proxy.test")))))
        .contains("expired on", "renew");
    assertThat(refusal(() -> handshake(engine(tls), server(CA.leaf("other.test", "EC")))))
        .contains("is for other.test, not for the name proxy.test");
    Issued forged = Issued.root("Corp CA").leaf("proxy.test", "EC");
    assertThat(refusal(() -> handshake(engine(tls), server(forged)))).contains("proxy-cacert");
  }

  @ParameterizedTest
  @ValueSource(strings = {"HTTP/1.1 400 Bad Request\r\n\r\n", "<html><body>Bad request"})
  void plainProxyIsRecognised(String reply) throws Exception {
    SSLEngine client = engine(tls(Map.of()));
    ByteBuffer scratch = ByteBuffer.allocate(1 << 16);
    client.wrap(ByteBuffer.allocate(0), scratch);

    assertThat(refusal(() -> client.unwrap(ByteBuffer.wrap(reply.getBytes(US_ASCII)), scratch)))
        .contains("does not speak TLS", "http://");
  }

  @ParameterizedTest
  @CsvSource({"RSA, TLSv1.3", "EC, TLSv1.3", "Ed25519, TLSv1.3", "RSA, TLSv1.2", "EC, TLSv1.2"})
  void presentsTheClientCertificate(String algorithm, String protocol) throws Exception {
    Issued ann = CA.leaf("ann", algorithm);
    ProxyTls tls = tls(Map.of("proxy-cacert", CA.pem(), "proxy-cert", ann.pem() + ann.keyPem()));
    SSLEngine server = server(PROXY);
    server.setNeedClientAuth(true);
    server.setEnabledProtocols(new String[] {protocol});

    handshake(engine(tls), server);

    assertThat(server.getSession().getPeerCertificates()).containsExactly(ann.certificate());
  }

  @Test
  void changedFileTakesEffect() throws Exception {
    ProxyTls tls = tls(Map.of("proxy-cacert", Issued.root("Old").pem()));
    assertThat(tls.ready()).isFalse();
    assertThat(refusal(() -> handshake(engine(tls), server(PROXY)))).contains("not trusted");
    assertThat(tls.ready()).isTrue();

    Files.writeString(folder.resolve("proxy-cacert"), CA.pem());
    assertThat(tls.ready()).isFalse();
    handshake(engine(tls), server(PROXY));

    Files.delete(folder.resolve("proxy-cacert"));
    assertThatThrownBy(() -> engine(tls))
        .isInstanceOf(IOException.class)
        .hasMessageContainingAll("proxy-cacert", "does not exist");
  }

  private ProxyTls tls(Map<String, String> files) throws Exception {
    Map<String, String> options = new HashMap<>();
    for (var file : files.entrySet()) {
      Path path = Files.writeString(folder.resolve(file.getKey()), file.getValue());
      options.put(file.getKey(), path.toString());
    }
    return new ProxyTls(Settings.load(options, Map.of(), new Properties()));
  }

  private static SSLEngine engine(ProxyTls tls) throws IOException {
    return tls.newEngine(url("proxy.test"));
  }

  private static ProxyUrl url(String host) {
    return new ProxyUrl(ProxyUrl.Kind.HTTPS, host, 3129, null, "https_proxy");
  }

  private static String refusal(Executable attempt) {
    SSLException failure = catchThrowableOfType(SSLException.class, attempt::execute);
    assertThat(failure).isNotNull();
    return ProxyTls.explain(failure);
  }

  private static SSLEngine server(Issued identity) throws Exception {
    KeyManagerFactory keys = KeyManagerFactory.getInstance("SunX509");
    keys.init(identity.store("JKS", "secret"), "secret".toCharArray());
    SSLContext context = SSLContext.getInstance("TLS");
    TrustManager[] trust = {Roots.manager(Roots.store(List.of(CA.certificate())))};
    context.init(keys.getKeyManagers(), trust, null);
    SSLEngine engine = context.createSSLEngine();
    engine.setUseClientMode(false);
    return engine;
  }

  /** Passes records both ways until the client's first byte has arrived. */
  private static void handshake(SSLEngine client, SSLEngine server) throws SSLException {
    ByteBuffer up = ByteBuffer.allocate(1 << 16);
    ByteBuffer down = ByteBuffer.allocate(1 << 16);
    ByteBuffer message = ByteBuffer.allocate(1);
    ByteBuffer received = ByteBuffer.allocate(1 << 16);
    for (int round = 0; round < 50 && received.position() == 0; round++) {
      step(client, message, up, down, received);
      step(server, ByteBuffer.allocate(0), down, up, received);
    }
    assertThat(received.position()).isOne();
  }

  private static void step(
      SSLEngine engine, ByteBuffer message, ByteBuffer out, ByteBuffer in, ByteBuffer received)
      throws SSLException {
    engine.unwrap(in.flip(), received);
    in.compact();
    for (Runnable task = engine.getDelegatedTask();
        task != null;
        task = engine.getDelegatedTask()) {
      task.run();
    }
    engine.wrap(message, out);
  }
}
