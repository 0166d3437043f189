package proxyagent.it.tools;

import com.amazonaws.ClientConfiguration;
import com.amazonaws.auth.AWSStaticCredentialsProvider;
import com.amazonaws.auth.BasicAWSCredentials;
import com.amazonaws.client.builder.AwsClientBuilder.EndpointConfiguration;
import com.amazonaws.services.s3.AmazonS3;
import com.amazonaws.services.s3.AmazonS3ClientBuilder;
import com.azure.core.http.HttpMethod;
import com.azure.core.http.HttpRequest;
import com.azure.core.http.HttpResponse;
import com.azure.core.util.Context;
import io.fabric8.kubernetes.client.Config;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientBuilder;
import io.fabric8.kubernetes.client.http.HttpClient;
import java.util.ServiceLoader;

/** Programs that call the service at their argument with an SDK's defaults, and print its reply. */
final class CloudApps {
  private CloudApps() {}

  /** Once with each transport on the class path. */
  public static final class Fabric8 {
    public static void main(String[] args) {
      for (HttpClient.Factory transport : ServiceLoader.load(HttpClient.Factory.class)) {
        Config config = Config.autoConfigure(null);
        config.setMasterUrl(args[0]);
        config.setRequestRetryBackoffLimit(0);
        try (KubernetesClient client =
            new KubernetesClientBuilder()
                .withConfig(config)
                .withHttpClientFactory(transport)
                .build()) {
          System.out.println(transport.getClass().getSimpleName() + " " + client.raw("/version"));
        } catch (RuntimeException e) {
          e.printStackTrace(System.out);
        }
      }
      System.exit(0);
    }
  }

  public static final class Aws1 {
    public static void main(String[] args) {
      AmazonS3 s3 =
          AmazonS3ClientBuilder.standard()
              .withEndpointConfiguration(new EndpointConfiguration(args[0], "test"))
              .withCredentials(new AWSStaticCredentialsProvider(new BasicAWSCredentials("a", "b")))
              .withClientConfiguration(new ClientConfiguration().withMaxErrorRetry(0))
              .withPathStyleAccessEnabled(true)
              .build();
      System.out.println(s3.getObjectAsString("bucket", "key"));
      s3.shutdown();
    }
  }

  public static final class Azure {
    public static void main(String[] args) {
      try (HttpResponse response =
          com.azure.core.http.HttpClient.createDefault()
              .sendSync(new HttpRequest(HttpMethod.GET, args[0]), Context.NONE)) {
        System.out.println(response.getBodyAsBinaryData());
      }
    }
  }
}
