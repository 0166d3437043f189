package proxyagent.it.clients;

import okhttp3.OkHttpClient;
import okhttp3.Request;
import okhttp3.Response;
import okhttp3.WebSocket;
import okhttp3.WebSocketListener;
import reactor.core.Disposable;
import reactor.core.publisher.Sinks;
import reactor.netty.http.client.HttpClient;

/** WebSocket clients for a child JVM. Neither sends pings, so a silent stream is really idle. */
final class WebSockets {
  private WebSockets() {}

  /** On a blocking socket. */
  static Conversation okHttp(String url) {
    return new Conversation() {
      private final WebSocket socket =
          new OkHttpClient()
              .newWebSocket(
                  new Request.Builder().url(url).build(),
                  new WebSocketListener() {
                    @Override
                    public void onMessage(WebSocket from, String text) {
                      received(text);
                    }

                    @Override
                    public void onFailure(WebSocket from, Throwable cause, Response response) {
                      failed(cause);
                    }
                  });

      @Override
      void send(String text) {
        socket.send(text);
      }

      @Override
      public void close() {
        socket.cancel();
      }
    };
  }

  /** On a native socket. */
  static Conversation reactor(String url) {
    Sinks.Many<String> outgoing = Sinks.many().unicast().onBackpressureBuffer();
    return new Conversation() {
      private final Disposable stream =
          HttpClient.newConnection()
              .websocket()
              .uri(url)
              .handle(
                  (in, out) ->
                      in.receive()
                          .asString()
                          .mergeWith(out.sendString(outgoing.asFlux()).then().cast(String.class)))
              .subscribe(this::received, this::failed);

      @Override
      void send(String text) {
        outgoing.tryEmitNext(text).orThrow();
      }

      @Override
      public void close() {
        outgoing.tryEmitComplete();
        stream.dispose();
      }
    };
  }
}
