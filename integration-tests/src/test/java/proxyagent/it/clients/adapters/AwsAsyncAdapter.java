package proxyagent.it.clients.adapters;

import java.net.InetSocketAddress;
import software.amazon.awssdk.core.async.AsyncResponseTransformer;
import software.amazon.awssdk.http.nio.netty.NettyNioAsyncHttpClient;
import software.amazon.awssdk.http.nio.netty.ProxyConfiguration;
import software.amazon.awssdk.http.nio.netty.SdkEventLoopGroup;
import software.amazon.awssdk.services.s3.S3AsyncClient;

/** The AWS SDK's asynchronous S3 client, on Netty. */
public final class AwsAsyncAdapter implements Adapter {
  @Override
  public String get(String url, InetSocketAddress proxy) throws Exception {
    NettyNioAsyncHttpClient.Builder http =
        NettyNioAsyncHttpClient.builder().eventLoopGroup(Shared.LOOPS);
    if (proxy != null) {
      http.proxyConfiguration(
          ProxyConfiguration.builder()
              .scheme("http")
              .host(proxy.getHostString())
              .port(proxy.getPort())
              .build());
    }
    try (S3AsyncClient client =
        AwsAdapter.configure(S3AsyncClient.builder(), url).httpClientBuilder(http).build()) {
      return client
          .getObject(AwsAdapter.request(url), AsyncResponseTransformer.toBytes())
          .get()
          .asUtf8String();
    }
  }

  /** A client that owns its event loops takes two seconds to close. */
  private static final class Shared {
    static final SdkEventLoopGroup LOOPS = SdkEventLoopGroup.builder().build();
  }
}
