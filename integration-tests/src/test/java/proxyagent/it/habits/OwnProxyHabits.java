package proxyagent.it.habits;

import static java.nio.charset.StandardCharsets.UTF_8;
import static proxyagent.it.habits.Results.each;

import java.io.IOException;
import java.io.InputStream;
import java.net.Authenticator;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.ProxySelector;
import java.net.Socket;
import java.net.SocketAddress;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import okhttp3.OkHttpClient;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.Message;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.TcpServer;

/** Programs that choose a proxy themselves, or look at the JVM's proxy settings. */
final class OwnProxyHabits {
  private static final int PORT = 8888;
  private static final String ASKED = "asked for GET http://shop.example.com/ HTTP/1.1";

  private OwnProxyHabits() {}

  @Habit(shows = ASKED)
  static Object givesEachClientItsOwnProxy() throws Exception {
    Zone.add("recorder", Zone.PRIVATE);
    InetSocketAddress address = new InetSocketAddress("recorder", PORT);
    Proxy proxy = new Proxy(Proxy.Type.HTTP, address);
    URI url = URI.create("http://shop.example.com/");
    try (Service recorder = recorder();
        InputStream page = url.toURL().openConnection(proxy).getInputStream()) {
      return List.of(
          new String(page.readAllBytes(), UTF_8),
          WebHabits.get(new OkHttpClient.Builder().proxy(proxy).build(), url.toString()),
          HttpClient.newBuilder()
              .proxy(ProxySelector.of(address))
              .build()
              .send(HttpRequest.newBuilder(url).build(), HttpResponse.BodyHandlers.ofString())
              .body());
    }
  }

  @Habit(shows = ASKED, freshJvm = true)
  static Object setsTheProxyPropertiesInMain() throws Exception {
    System.setProperty("http.proxyHost", "localhost");
    System.setProperty("http.proxyPort", String.valueOf(PORT));
    try (Service recorder = recorder()) {
      return each(
          List.of(Api.URL_CONNECTION, Api.HTTP_CLIENT), api -> api.get("http://shop.example.com/"));
    }
  }

  @Habit(shows = ASKED + ", [select http://shop.example.com/, failed", freshJvm = true)
  static Object installsASelectorThatListsADeadProxyFirst() throws Exception {
    List<String> calls = new CopyOnWriteArrayList<>();
    ProxySelector.setDefault(
        new ProxySelector() {
          @Override
          public List<Proxy> select(URI uri) {
            calls.add("select " + uri);
            return Stream.of(PORT + 1, PORT)
                .map(port -> new Proxy(Proxy.Type.HTTP, new InetSocketAddress(Zone.PRIVATE, port)))
                .toList();
          }

          @Override
          public void connectFailed(URI uri, SocketAddress proxy, IOException cause) {
            calls.add("failed " + proxy + " " + cause);
          }
        });
    try (Service recorder = recorder()) {
      return Api.URL_CONNECTION.get("http://shop.example.com/") + ", " + calls;
    }
  }

  /** As through {@code ssh -D}: only the far end knows the name. */
  @Habit(shows = "behind-bastion -> asked for behind-bastion")
  static Object leavesANameToItsSocksProxy() throws Exception {
    Proxy proxy = new Proxy(Proxy.Type.SOCKS, new InetSocketAddress("127.0.0.1", 1080));
    try (Service socks = new Service(1080, OwnProxyHabits::answerSocks)) {
      return each(
          List.of("behind-bastion", "behind-bastion.corp.test"),
          host -> {
            Socket socket = new Socket(proxy);
            socket.connect(new InetSocketAddress(host, 5432));
            return Service.greeting(socket);
          });
    }
  }

  @Habit(shows = "asked for CONNECT git.corp.test:22")
  static Object tunnelsASocketThroughItsOwnProxy() throws Exception {
    TcpServer.Script tunnel =
        peer -> {
          Message connect = peer.readHead();
          peer.sendHead("HTTP/1.1 200 OK");
          // The JDK would drop what came with the reply's head.
          peer.readLine();
          peer.send("asked for " + connect.firstLine());
        };
    try (Service proxy = new Service(PORT, tunnel)) {
      Socket socket =
          new Socket(new Proxy(Proxy.Type.HTTP, new InetSocketAddress("127.0.0.1", PORT)));
      socket.connect(new InetSocketAddress("git.corp.test", 22));
      socket.getOutputStream().write('\n');
      return Service.greeting(socket);
    }
  }

  @Habit(shows = "200 hello", proxied = "CONNECT origin.test:80")
  static Object readsTheProxyVariableAndSendsItsOwnConnect() throws IOException {
    URI url = URI.create(System.getenv("https_proxy"));
    String login = Base64.getEncoder().encodeToString(url.getUserInfo().getBytes(UTF_8));
    try (Peer proxy = new Peer(new Socket(url.getHost(), url.getPort()))) {
      proxy.sendHead("CONNECT origin.test:80 HTTP/1.1", "Proxy-Authorization: Basic " + login);
      int status = proxy.readHead().status();
      proxy.sendHead("GET / HTTP/1.1", "Host: origin.test");
      return status + " " + proxy.readReply().body();
    }
  }

  @Habit(shows = "[DIRECT]")
  static Object printsTheProxySettingsOfItsJvm() {
    return Arrays.asList(
        ProxySelector.getDefault().select(URI.create("https://shop.example.com/")),
        ProxySelector.getDefault().getClass(),
        Authenticator.getDefault(),
        System.getProperty("https.proxyHost"),
        System.getProperty("jdk.http.auth.tunneling.disabledSchemes"));
  }

  /** A proxy that answers with the request line that it got. */
  private static Service recorder() throws IOException {
    return new Service(
        PORT,
        peer -> {
          Message request = peer.readHead();
          peer.sendHead("HTTP/1.1 200 OK", "Connection: close");
          peer.send("asked for " + request.firstLine());
        });
  }

  /** RFC 1928, with no login. */
  private static void answerSocks(Peer client) throws IOException {
    client.read(client.read(2).charAt(1));
    client.send("\5\0");
    boolean byName = client.read(4).charAt(3) == 3;
    String host =
        byName ? client.read(client.in().read()) : Arrays.toString(client.in().readNBytes(4));
    client.read(2);
    client.send("\5\0\0\1\0\0\0\0\0\0" + "asked for " + host);
  }
}
