package proxyagent.it.clients.adapters;

import java.net.InetSocketAddress;
import org.apache.pekko.actor.ActorSystem;
import org.apache.pekko.http.javadsl.Http;
import org.apache.pekko.http.javadsl.model.HttpRequest;

/** Pekko HTTP's connection pool. It takes no proxy here. */
public final class PekkoAdapter implements Adapter {
  private static final long serialVersionUID = 1;

  @Override
  public String get(String url, InetSocketAddress proxy) throws Exception {
    ActorSystem system = ActorSystem.create();
    try {
      return Http.get(system)
          .singleRequest(HttpRequest.create(url))
          .thenCompose(reply -> reply.entity().toStrict(30_000, system))
          .toCompletableFuture()
          .get()
          .getData()
          .utf8String();
    } finally {
      system.terminate();
      system.getWhenTerminated().toCompletableFuture().get();
    }
  }
}
