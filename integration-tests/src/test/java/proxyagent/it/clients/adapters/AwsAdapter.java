package proxyagent.it.clients.adapters;

import java.net.InetSocketAddress;
import java.net.URI;
import software.amazon.awssdk.auth.credentials.AwsBasicCredentials;
import software.amazon.awssdk.auth.credentials.StaticCredentialsProvider;
import software.amazon.awssdk.http.apache5.Apache5HttpClient;
import software.amazon.awssdk.http.apache5.ProxyConfiguration;
import software.amazon.awssdk.regions.Region;
import software.amazon.awssdk.services.s3.S3BaseClientBuilder;
import software.amazon.awssdk.services.s3.S3Client;
import software.amazon.awssdk.services.s3.S3ClientBuilder;
import software.amazon.awssdk.services.s3.model.GetObjectRequest;

/** The AWS SDK's synchronous S3 client. The URL's path is {@code /bucket/key}. */
public final class AwsAdapter implements Adapter {
  @Override
  public String get(String url, InetSocketAddress proxy) throws Exception {
    S3ClientBuilder builder = configure(S3Client.builder(), url);
    if (proxy != null) {
      URI endpoint = URI.create("http://" + proxy.getHostString() + ":" + proxy.getPort());
      builder.httpClientBuilder(
          Apache5HttpClient.builder()
              .proxyConfiguration(ProxyConfiguration.builder().endpoint(endpoint).build()));
    }
    try (S3Client client = builder.build()) {
      return client.getObjectAsBytes(request(url)).asUtf8String();
    }
  }

  /** Leaves nothing for the SDK to ask a metadata service about. */
  static <B extends S3BaseClientBuilder<B, ?>> B configure(B builder, String url) {
    return builder
        .credentialsProvider(
            StaticCredentialsProvider.create(AwsBasicCredentials.create("id", "key")))
        .region(Region.EU_WEST_1)
        .endpointOverride(URI.create(url).resolve("/"))
        .forcePathStyle(true);
  }

  static GetObjectRequest request(String url) {
    String[] path = URI.create(url).getPath().split("/", 3);
    return GetObjectRequest.builder().bucket(path[1]).key(path[2]).build();
  }
}
