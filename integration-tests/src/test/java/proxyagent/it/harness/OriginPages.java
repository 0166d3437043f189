package proxyagent.it.harness;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.zip.CRC32;
import java.util.zip.CheckedInputStream;
import org.eclipse.jetty.http.HttpField;
import org.eclipse.jetty.io.Content;
import org.eclipse.jetty.io.EndPoint;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.Callback;
import org.eclipse.jetty.websocket.api.Session;
import org.eclipse.jetty.websocket.server.ServerWebSocketContainer;

/**
 * The pages of an {@link Origin}.
 *
 * <ul>
 *   <li>{@code /echo}: the request's body
 *   <li>{@code /bytes/N}, {@code /chunked/N}: {@link Payload} of that size, with or without a
 *       length
 *   <li>{@code /status/N}: that status, with no body
 *   <li>{@code /redirect?URL}: a 302
 *   <li>{@code /close...}: "hello", and the connection closes
 *   <li>{@code /ws}: a WebSocket that echoes text
 *   <li>anything else: "hello"
 * </ul>
 */
public final class OriginPages extends Handler.Abstract {
  final Queue<Origin.Received> received = new ConcurrentLinkedQueue<>();
  private final Map<String, Request.Handler> added = new ConcurrentHashMap<>();
  private final ServerWebSocketContainer webSockets;

  OriginPages(ServerWebSocketContainer webSockets) {
    this.webSockets = webSockets;
    webSockets.setIdleTimeout(Duration.ofMinutes(10));
  }

  void add(String prefix, Request.Handler handler) {
    added.put(prefix, handler);
  }

  @Override
  public boolean handle(Request request, Response response, Callback done) throws Exception {
    String path = request.getHttpURI().getPath();
    for (Map.Entry<String, Request.Handler> page : added.entrySet()) {
      if (path.startsWith(page.getKey())) {
        record(request, 0, 0);
        return page.getValue().handle(request, response, done);
      }
    }
    if (path.equals("/ws")) {
      record(request, 0, 0);
      return webSockets.upgrade((in, out, callback) -> new Echo(), request, response, done);
    }
    ByteArrayOutputStream echo = new ByteArrayOutputStream();
    CheckedInputStream body = new CheckedInputStream(Request.asInputStream(request), new CRC32());
    long length = body.transferTo(path.equals("/echo") ? echo : OutputStream.nullOutputStream());
    record(request, length, body.getChecksum().getValue());
    try (OutputStream out = Content.Sink.asOutputStream(response)) {
      answer(request, response, out, echo.toByteArray());
    }
    done.succeeded();
    return true;
  }

  private static void answer(Request request, Response response, OutputStream out, byte[] echo)
      throws IOException {
    String[] path = request.getHttpURI().getPath().split("/");
    String page = path.length > 1 ? path[1] : "";
    switch (page) {
      case "status" -> response.setStatus(Integer.parseInt(path[2]));
      case "redirect" -> {
        response.setStatus(302);
        response.getHeaders().put("Location", request.getHttpURI().getQuery());
      }
      case "bytes", "chunked" -> {
        if (page.equals("bytes")) {
          response.getHeaders().put("Content-Length", path[2]);
        }
        new Payload(Long.parseLong(path[2])).transferTo(out);
      }
      default -> {
        byte[] body = page.equals("echo") ? echo : Origin.HELLO.getBytes(UTF_8);
        if (page.equals("close")) {
          response.getHeaders().put("Connection", "close");
        }
        response.getHeaders().put("Content-Length", body.length);
        out.write(body);
      }
    }
  }

  private void record(Request request, long bodyLength, long bodyCrc32) {
    Map<String, String> headers = new HashMap<>();
    for (HttpField field : request.getHeaders()) {
      headers.merge(field.getLowerCaseName(), field.getValue(), (a, b) -> a + ", " + b);
    }
    String certificate =
        request.getAttribute(EndPoint.SslSessionData.ATTRIBUTE)
                    instanceof EndPoint.SslSessionData tls
                && tls.peerCertificates() != null
            ? tls.peerCertificates()[0].getSubjectX500Principal().getName()
            : null;
    received.add(
        new Origin.Received(
            request.getMethod(),
            request.getHttpURI().getPathQuery(),
            request.getConnectionMetaData().getProtocol(),
            headers,
            bodyLength,
            bodyCrc32,
            Request.getRemotePort(request),
            certificate));
  }

  /** Public, since Jetty calls it through method handles. */
  public static final class Echo extends Session.Listener.AbstractAutoDemanding {
    @Override
    public void onWebSocketText(String text) {
      getSession().sendText(text, org.eclipse.jetty.websocket.api.Callback.NOOP);
    }
  }
}
