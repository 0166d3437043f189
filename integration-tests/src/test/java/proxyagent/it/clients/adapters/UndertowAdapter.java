package proxyagent.it.clients.adapters;

import io.undertow.client.ClientCallback;
import io.undertow.client.ClientConnection;
import io.undertow.client.ClientExchange;
import io.undertow.client.ClientRequest;
import io.undertow.client.UndertowClient;
import io.undertow.connector.ByteBufferPool;
import io.undertow.protocols.ssl.UndertowXnioSsl;
import io.undertow.server.DefaultByteBufferPool;
import io.undertow.util.Headers;
import io.undertow.util.Methods;
import io.undertow.util.StringReadChannelListener;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import javax.net.ssl.SSLContext;
import org.xnio.OptionMap;
import org.xnio.Xnio;
import org.xnio.XnioWorker;
import org.xnio.ssl.XnioSsl;

/** Undertow's client, which has no setting for a proxy. */
public final class UndertowAdapter implements Adapter {
  private static final long serialVersionUID = 1;

  @Override
  public String get(String url, InetSocketAddress proxy) throws Exception {
    URI uri = URI.create(url);
    Xnio xnio = Xnio.getInstance();
    XnioWorker worker = xnio.createWorker(OptionMap.EMPTY);
    ByteBufferPool pool = new DefaultByteBufferPool(false, 17 * 1024);
    XnioSsl tls = new UndertowXnioSsl(xnio, OptionMap.EMPTY, SSLContext.getDefault());
    CompletableFuture<String> body = new CompletableFuture<>();
    try (ClientConnection connection =
        UndertowClient.getInstance().connect(uri, worker, tls, pool, OptionMap.EMPTY).get()) {
      ClientRequest request = new ClientRequest().setMethod(Methods.GET).setPath(uri.getPath());
      request.getRequestHeaders().put(Headers.HOST, uri.getAuthority());
      ClientCallback<ClientExchange> answered = then(body, reply -> read(reply, pool, body));
      ClientCallback<ClientExchange> sent = then(body, it -> it.setResponseListener(answered));
      connection.getIoThread().execute(() -> connection.sendRequest(request, sent));
      return body.get();
    } finally {
      worker.shutdownNow();
    }
  }

  private static void read(
      ClientExchange reply, ByteBufferPool pool, CompletableFuture<String> body) {
    new StringReadChannelListener(pool) {
      @Override
      protected void stringDone(String text) {
        body.complete(text);
      }

      @Override
      protected void error(IOException e) {
        body.completeExceptionally(e);
      }
    }.setup(reply.getResponseChannel());
  }

  private static ClientCallback<ClientExchange> then(
      CompletableFuture<String> body, Consumer<ClientExchange> next) {
    return new ClientCallback<>() {
      @Override
      public void completed(ClientExchange exchange) {
        next.accept(exchange);
      }

      @Override
      public void failed(IOException e) {
        body.completeExceptionally(e);
      }
    };
  }
}
