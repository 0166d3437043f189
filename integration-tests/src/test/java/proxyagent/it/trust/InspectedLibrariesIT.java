package proxyagent.it.trust;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.netty.handler.ssl.OpenSslContext;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.SslProvider;
import java.io.File;
import java.util.List;
import javax.net.ssl.SSLPeerUnverifiedException;
import okhttp3.CertificatePinner;
import okhttp3.OkHttpClient;
import okhttp3.Request;
import okhttp3.Response;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.clients.adapters.Adapter;
import proxyagent.it.clients.adapters.Apache4Adapter;
import proxyagent.it.clients.adapters.Apache4AsyncAdapter;
import proxyagent.it.clients.adapters.Apache5Adapter;
import proxyagent.it.clients.adapters.Apache5AsyncAdapter;
import proxyagent.it.clients.adapters.AsyncHttpClientAdapter;
import proxyagent.it.clients.adapters.AwsAdapter;
import proxyagent.it.clients.adapters.AwsAsyncAdapter;
import proxyagent.it.clients.adapters.JettyAdapter;
import proxyagent.it.clients.adapters.OkHttpAdapter;
import proxyagent.it.clients.adapters.ReactorAdapter;
import proxyagent.it.clients.adapters.VertxAdapter;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TestCa;
import reactor.netty.http.client.HttpClient;

/** Client libraries behind a Squid that opens their TLS. */
class InspectedLibrariesIT {
  private static TestCa corporate;
  @AutoClose private static Origin origin;
  @AutoClose private static Squid squid;
  @AutoClose private static App app;

  @BeforeAll
  static void start() {
    corporate = new TestCa("Corporate Inspection CA", "RSA");
    origin = Origin.start();
    squid = Inspectors.squid(corporate);
    app =
        Jvm.create()
            .proxy(squid.url())
            .option("cacert", corporate.pem())
            .env("AWS_EC2_METADATA_DISABLED", "true")
            .open();
  }

  static List<Adapter> libraries() {
    return List.of(
        new OkHttpAdapter(),
        new Apache4Adapter(),
        new Apache4AsyncAdapter(),
        new Apache5Adapter(),
        new Apache5AsyncAdapter(),
        new JettyAdapter(),
        new ReactorAdapter(),
        new VertxAdapter(),
        new AwsAdapter(),
        new AwsAsyncAdapter(),
        new AsyncHttpClientAdapter());
  }

  @ParameterizedTest
  @MethodSource("libraries")
  void withDefaultSettings(Adapter library) throws Exception {
    String url = origin.https("/bucket/" + library.getClass().getSimpleName());

    assertThat(app.call(() -> library.get(url, null))).isEqualTo(Origin.HELLO);
    assertThat(squid.awaitEntry("GET", url).status()).isEqualTo(200);
  }

  @Test
  void nettyOnOpenSsl() throws Exception {
    String url = origin.https("/openssl");
    String uninspected = origin.https(Inspectors.UNINSPECTED, "/");
    File own = TestCa.shared().pem().toFile();

    assertThat(app.call(() -> byOpenSsl(url, null))).isEqualTo(Origin.HELLO);
    assertThat(squid.awaitEntry("GET", url).status()).isEqualTo(200);
    assertThatThrownBy(() -> app.call(() -> byOpenSsl(uninspected, null)))
        .hasStackTraceContaining("PKIX path");

    assertThat(app.call(() -> byOpenSsl(uninspected, own))).isEqualTo(Origin.HELLO);
    assertThatThrownBy(() -> app.call(() -> byOpenSsl(url, own)))
        .hasStackTraceContaining("PKIX path");
  }

  private static String byOpenSsl(String url, File roots) throws Exception {
    SslContextBuilder builder = SslContextBuilder.forClient().sslProvider(SslProvider.OPENSSL);
    SslContext context = (roots == null ? builder : builder.trustManager(roots)).build();
    assertThat(context).isInstanceOf(OpenSslContext.class);
    return HttpClient.newConnection()
        .secure(tls -> tls.sslContext(context))
        .get()
        .uri(url)
        .responseContent()
        .aggregate()
        .asString()
        .block();
  }

  @Test
  void okHttpsPinsDecideAsBefore() throws Exception {
    String url = origin.https("/pinned");
    String originsPin = CertificatePinner.pin(TestCa.server().certificate());
    String corporatePin = CertificatePinner.pin(corporate.root().certificate());

    assertThatThrownBy(() -> app.call(() -> withPin(url, originsPin)))
        .isInstanceOf(SSLPeerUnverifiedException.class)
        .hasMessageContaining("pinning failure");
    assertThat(origin.requests("/pinned")).isEmpty();
    assertThat(app.call(() -> withPin(url, corporatePin))).isEqualTo(Origin.HELLO);
  }

  private static String withPin(String url, String pin) throws Exception {
    CertificatePinner pins = new CertificatePinner.Builder().add(Network.REMOTE, pin).build();
    OkHttpClient client = new OkHttpClient.Builder().certificatePinner(pins).build();
    try (Response reply = client.newCall(new Request.Builder().url(url).build()).execute()) {
      return reply.body().string();
    }
  }
}
