package proxyagent.it.harness;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.net.HttpURLConnection;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.List;
import java.util.stream.Stream;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;
import javax.net.ssl.SSLSocketFactory;

/** The JDK's ways to reach the network, for use in a child JVM. */
public enum Api {
  URL_CONNECTION,
  HTTP_CLIENT,
  SOCKET,
  CHANNEL,
  CHANNEL_ADAPTOR,
  NON_BLOCKING_CHANNEL,
  ASYNC_CHANNEL;

  /** Prints the body of each URL: {@code [API] URL...}. */
  public static void main(String[] args) throws Exception {
    Api api = URL_CONNECTION;
    for (String arg : args) {
      if (arg.contains("://")) {
        System.out.println(api.get(arg));
      } else {
        api = valueOf(arg);
      }
    }
  }

  /** Those that this JDK has. */
  public static List<Api> on(Jdk jdk) {
    return Stream.of(values()).filter(api -> api != HTTP_CLIENT || jdk.version() >= 11).toList();
  }

  /** Whether the agent learns the URL's scheme. The others show it only a host and a port. */
  public boolean knowsScheme() {
    return this == URL_CONNECTION || this == HTTP_CLIENT;
  }

  /**
   * Fetches a URL on a new connection. Returns the body of a 200, or else {@code "HTTP 404"} and
   * the like. The connection is closed, so Squid logs a tunnel now; only {@link #HTTP_CLIENT}'s
   * stays open before JDK 21, unless the origin closes it ({@code /close}).
   */
  public String get(String url) throws Exception {
    URI uri = URI.create(url);
    return switch (this) {
      case URL_CONNECTION -> byUrlConnection(uri);
      case HTTP_CLIENT -> byHttpClient(uri);
      default -> bySocket(uri);
    };
  }

  /** Connects with one of the socket APIs, and presents the connection as a blocking socket. */
  public Socket connect(String host, int port) throws IOException {
    return Sockets.connect(this, new InetSocketAddress(host, port));
  }

  private static String byUrlConnection(URI uri) throws IOException {
    HttpURLConnection connection = (HttpURLConnection) uri.toURL().openConnection();
    connection.setRequestProperty("Connection", "close");
    try {
      if (connection.getResponseCode() != 200) {
        return "HTTP " + connection.getResponseCode();
      }
      try (InputStream in = connection.getInputStream()) {
        return new String(in.readAllBytes(), UTF_8);
      }
    } finally {
      connection.disconnect();
    }
  }

  private static String byHttpClient(URI uri) throws Exception {
    HttpClient client = HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
    try {
      HttpResponse<String> reply =
          client.send(HttpRequest.newBuilder(uri).build(), HttpResponse.BodyHandlers.ofString());
      return reply.statusCode() == 200 ? reply.body() : "HTTP " + reply.statusCode();
    } finally {
      if ((Object) client instanceof AutoCloseable closeable) {
        closeable.close();
      }
    }
  }

  private String bySocket(URI uri) throws IOException {
    boolean tls = uri.getScheme().equals("https");
    int port = uri.getPort() >= 0 ? uri.getPort() : tls ? 443 : 80;
    try (Socket tcp = connect(uri.getHost(), port);
        Peer origin = new Peer(tls ? secure(tcp, uri.getHost(), port) : tcp)) {
      String path = uri.getRawPath().isEmpty() ? "/" : uri.getRawPath();
      String query = uri.getRawQuery() == null ? "" : "?" + uri.getRawQuery();
      origin.sendHead("GET " + path + query + " HTTP/1.1", "Host: " + uri.getRawAuthority());
      Message reply = origin.readReply();
      return reply.status() == 200 ? reply.body() : "HTTP " + reply.status();
    }
  }

  private static Socket secure(Socket tcp, String host, int port) throws IOException {
    SSLSocketFactory factory = (SSLSocketFactory) SSLSocketFactory.getDefault();
    SSLSocket tls = (SSLSocket) factory.createSocket(tcp, host, port, true);
    SSLParameters parameters = tls.getSSLParameters();
    parameters.setEndpointIdentificationAlgorithm("HTTPS");
    tls.setSSLParameters(parameters);
    return tls;
  }
}
