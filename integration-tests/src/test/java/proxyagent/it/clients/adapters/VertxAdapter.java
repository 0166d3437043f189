package proxyagent.it.clients.adapters;

import io.vertx.core.Vertx;
import io.vertx.core.http.HttpClient;
import io.vertx.core.http.HttpClientOptions;
import io.vertx.core.http.HttpClientResponse;
import io.vertx.core.http.RequestOptions;
import io.vertx.core.net.ProxyOptions;
import java.net.InetSocketAddress;

/** Vert.x 4 and 5, which take NIO and Netty's resolver. */
public final class VertxAdapter implements Adapter {
  @Override
  public String get(String url, InetSocketAddress proxy) throws Exception {
    HttpClientOptions options = new HttpClientOptions();
    if (proxy != null) {
      options.setProxyOptions(
          new ProxyOptions().setHost(proxy.getHostString()).setPort(proxy.getPort()));
    }
    Vertx vertx = Vertx.vertx();
    try {
      // By name, since its return type differs between the versions.
      HttpClient client =
          (HttpClient)
              Vertx.class
                  .getMethod("createHttpClient", HttpClientOptions.class)
                  .invoke(vertx, options);
      return client
          .request(new RequestOptions().setAbsoluteURI(url))
          .compose(request -> request.send().compose(HttpClientResponse::body))
          .toCompletionStage()
          .toCompletableFuture()
          .get()
          .toString();
    } finally {
      vertx.close().toCompletionStage().toCompletableFuture().get();
    }
  }
}
