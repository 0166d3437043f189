package proxyagent.demo;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpServer;
import com.sun.net.httpserver.HttpsConfigurator;
import com.sun.net.httpserver.HttpsServer;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import javax.net.ssl.SSLContext;

/** Web servers on free loopback ports. They run until the JVM ends. */
final class DemoOrigin {
  private DemoOrigin() {}

  static InetSocketAddress startPlain() throws IOException {
    return start(HttpServer.create(), "hello over HTTP");
  }

  static InetSocketAddress startTls(SSLContext tls) throws IOException {
    HttpsServer server = HttpsServer.create();
    server.setHttpsConfigurator(new HttpsConfigurator(tls));
    return start(server, "hello over TLS");
  }

  private static InetSocketAddress start(HttpServer server, String text) throws IOException {
    byte[] page = text.getBytes(UTF_8);
    server.createContext(
        "/",
        exchange -> {
          // The proxy serves one request for each connection.
          exchange.getResponseHeaders().set("Connection", "close");
          exchange.sendResponseHeaders(200, page.length);
          try (OutputStream out = exchange.getResponseBody()) {
            out.write(page);
          }
        });
    server.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    server.start();
    return server.getAddress();
  }
}
