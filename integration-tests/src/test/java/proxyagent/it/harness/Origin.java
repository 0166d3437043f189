package proxyagent.it.harness;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.InetSocketAddress;
import java.util.List;
import java.util.Map;
import org.eclipse.jetty.alpn.server.ALPNServerConnectionFactory;
import org.eclipse.jetty.http2.server.HTTP2CServerConnectionFactory;
import org.eclipse.jetty.http2.server.HTTP2ServerConnectionFactory;
import org.eclipse.jetty.server.ConnectionFactory;
import org.eclipse.jetty.server.HttpConfiguration;
import org.eclipse.jetty.server.HttpConnectionFactory;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.SecureRequestCustomizer;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.server.SslConnectionFactory;
import org.eclipse.jetty.util.ssl.SslContextFactory;
import org.eclipse.jetty.websocket.server.ServerWebSocketContainer;

/**
 * A web server (Jetty) with a plain port and a TLS port, each with HTTP/1.1, HTTP/2 and WebSocket.
 * It records what it receives. {@link OriginPages} lists its pages.
 */
public final class Origin implements AutoCloseable {
  /** The body of every page that has no other. */
  public static final String HELLO = "hello";

  /**
   * A request that arrived, recorded once its body has been read.
   *
   * @param target path and query
   * @param headers by lower-case name
   * @param clientCertificate the subject; null for none
   */
  public record Received(
      String method,
      String target,
      String protocol,
      Map<String, String> headers,
      long bodyLength,
      long bodyCrc32,
      int clientPort,
      String clientCertificate) {}

  private final Server server = new Server();
  private final OriginPages pages = new OriginPages(ServerWebSocketContainer.ensure(server));
  private final ServerConnector plain;
  private final ServerConnector secure;

  private Origin(Identity identity, boolean needClientCertificate, int httpPort, int httpsPort) {
    HttpConfiguration http = new HttpConfiguration();
    http.addCustomizer(new SecureRequestCustomizer(false));
    SslContextFactory.Server tls = new SslContextFactory.Server();
    tls.setSslContext(identity.sslContext());
    tls.setNeedClientAuth(needClientCertificate);
    ALPNServerConnectionFactory alpn = new ALPNServerConnectionFactory("h2", "http/1.1");
    alpn.setDefaultProtocol("http/1.1");
    plain =
        listen(httpPort, new HttpConnectionFactory(http), new HTTP2CServerConnectionFactory(http));
    secure =
        listen(
            httpsPort,
            new SslConnectionFactory(tls, alpn.getProtocol()),
            alpn,
            new HTTP2ServerConnectionFactory(http),
            new HttpConnectionFactory(http));
    server.setHandler(pages);
    try {
      server.start();
    } catch (Exception e) {
      throw new IllegalStateException("the origin did not start", e);
    }
  }

  /** On free ports, with a certificate from {@link TestCa#shared} for all the tests' names. */
  public static Origin start() {
    return start(TestCa.server(), false);
  }

  /** With another certificate. A client's certificate must come from {@link TestCa#shared}. */
  public static Origin start(Identity identity, boolean needClientCertificate) {
    return new Origin(identity, needClientCertificate, Network.freePort(), Network.freePort());
  }

  /** On 80 and 443, which are free only in the tests' own namespace. One at a time. */
  public static Origin onStandardPorts() {
    Network.requireIsolation();
    return new Origin(TestCa.server(), false, 80, 443);
  }

  public int httpPort() {
    return plain.getPort();
  }

  public int httpsPort() {
    return secure.getPort();
  }

  /** A plain URL, under the name that only the proxies know. */
  public String http(String path) {
    return http(Network.REMOTE, path);
  }

  public String http(String host, String path) {
    return "http://" + host + ":" + httpPort() + path;
  }

  public String https(String path) {
    return https(Network.REMOTE, path);
  }

  public String https(String host, String path) {
    return "https://" + host + ":" + httpsPort() + path;
  }

  /** The target of a CONNECT for {@link #https(String)}. */
  public String tunnelTarget() {
    return Network.REMOTE + ":" + httpsPort();
  }

  /** Serves this text at a path. */
  public void serve(String path, String text) {
    handle(
        path,
        (request, response, done) -> {
          response.write(true, UTF_8.encode(text), done);
          return true;
        });
  }

  /** Hands every path with this prefix to a Jetty handler, which reads the body itself. */
  public void handle(String prefix, Request.Handler handler) {
    pages.add(prefix, handler);
  }

  /** What has arrived since the last {@link #clear}. */
  public List<Received> requests() {
    return List.copyOf(pages.received);
  }

  public List<Received> requests(String target) {
    return requests().stream().filter(request -> request.target().equals(target)).toList();
  }

  public void clear() {
    pages.received.clear();
  }

  @Override
  public void close() throws Exception {
    server.stop();
  }

  private ServerConnector listen(int port, ConnectionFactory... protocols) {
    InetSocketAddress address = Network.listenAddress(port);
    ServerConnector connector = new ServerConnector(server, 1, 1, protocols);
    connector.setHost(address.getAddress().isAnyLocalAddress() ? null : address.getHostString());
    connector.setPort(port);
    connector.setAcceptQueueSize(1024);
    connector.setIdleTimeout(600_000);
    server.addConnector(connector);
    return connector;
  }
}
