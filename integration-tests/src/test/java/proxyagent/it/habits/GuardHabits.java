package proxyagent.it.habits;

import static proxyagent.it.habits.Results.each;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.ProxySelector;
import java.net.Socket;
import java.net.URI;
import java.net.UnknownHostException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import okhttp3.Dns;
import okhttp3.OkHttpClient;
import org.apache.hc.client5.http.SystemDefaultDnsResolver;
import org.apache.hc.client5.http.classic.methods.HttpGet;
import org.apache.hc.client5.http.impl.classic.BasicHttpClientResponseHandler;
import org.apache.hc.client5.http.impl.classic.CloseableHttpClient;
import org.apache.hc.client5.http.impl.classic.HttpClients;
import org.apache.hc.client5.http.impl.io.PoolingHttpClientConnectionManagerBuilder;
import proxyagent.it.harness.TcpServer;

/** Programs that check an address before they trust it, as against request forgery. */
final class GuardHabits {
  /** A DNS server across a VPN. */
  private static final int DNS_MILLIS = 100;

  /** Longer than a web client's lookup is waited for. */
  private static final int SLOW_DNS_MILLIS = 1200;

  private static final String REFUSED = "not a public address";

  private GuardHabits() {}

  @Habit(shows = "hook-1.corp.test -> java.net.UnknownHostException: " + REFUSED)
  static Object checksTheAddressOfAWebhook() throws IOException {
    List<String> addresses = List.of(Zone.PUBLIC, Zone.PRIVATE, "127.0.0.1", "0.0.0.0");
    List<String> hosts = new ArrayList<>();
    for (String address : addresses) {
      String host = "hook-" + hosts.size() + ".corp.test";
      Zone.add(host, address, DNS_MILLIS);
      hosts.add(host);
    }
    hosts.add("hook-unknown");
    return each(hosts, host -> requirePublic(InetAddress.getByName(host)));
  }

  @Habit(shows = REFUSED)
  static Object checksTheHostOfAUrlBeforeItFetches() throws Exception {
    Zone.add("grafana.corp.test", Zone.PRIVATE, SLOW_DNS_MILLIS);
    URI url = URI.create("http://grafana.corp.test/");
    HttpRequest request = HttpRequest.newBuilder(url).build();
    requirePublic(InetAddress.getByName(request.uri().getHost()));
    return HttpClient.newHttpClient().send(request, HttpResponse.BodyHandlers.ofString()).body();
  }

  /** Behind a proxy, a guard would have nothing to check. */
  @Habit(shows = REFUSED)
  static Object checksTheAddressUnlessItHasAProxy() throws IOException {
    Zone.add("jenkins.corp.test", Zone.PRIVATE, SLOW_DNS_MILLIS);
    URI url = URI.create("http://jenkins.corp.test/");
    Proxy proxy = ProxySelector.getDefault().select(url).get(0);
    return proxy.equals(Proxy.NO_PROXY)
        ? requirePublic(InetAddress.getByName(url.getHost()))
        : proxy;
  }

  /** The port is a web port, but no connect follows. */
  @Habit(shows = REFUSED)
  static Object checksASocketAddressOnAWebPort() throws IOException {
    Zone.add("admin.corp.test", Zone.PRIVATE, DNS_MILLIS);
    return requirePublic(new InetSocketAddress("admin.corp.test", 443).getAddress());
  }

  @Habit(shows = "this is 192.0.2.10")
  static Object connectsToTheAddressThatItChecked() throws Exception {
    Zone.add("rebound.corp.test", Zone.PUBLIC);
    try (Service server = Service.greeter(2525)) {
      InetAddress checked = requirePublic(InetAddress.getByName("rebound.corp.test"));
      Zone.add("rebound.corp.test", "127.0.0.1");
      InetAddress pinned = InetAddress.getByAddress("rebound.corp.test", checked.getAddress());
      return Service.greeting(new Socket(pinned, 2525));
    }
  }

  @Habit(shows = REFUSED)
  static Object checksItsPeerAfterConnecting() throws Exception {
    Zone.add("smtp.corp.test", Zone.PRIVATE, SLOW_DNS_MILLIS);
    try (Service server = Service.greeter(2525);
        Socket socket = new Socket("smtp.corp.test", 2525)) {
      return requirePublic(socket.getInetAddress());
    }
  }

  @Habit(shows = REFUSED)
  static Object guardsOkHttpWithItsOwnDns() throws IOException {
    Zone.add("vault.corp.test", Zone.PRIVATE, DNS_MILLIS);
    Dns guard = host -> List.of(requirePublic(Dns.SYSTEM.lookup(host).get(0)));
    return WebHabits.get(new OkHttpClient.Builder().dns(guard).build(), "http://vault.corp.test/");
  }

  @Habit(shows = REFUSED)
  static Object guardsApacheWithItsOwnResolver() throws IOException {
    Zone.add("consul.corp.test", Zone.PRIVATE, DNS_MILLIS);
    SystemDefaultDnsResolver guard =
        new SystemDefaultDnsResolver() {
          @Override
          public InetAddress[] resolve(String host) throws UnknownHostException {
            return new InetAddress[] {requirePublic(super.resolve(host)[0])};
          }
        };
    try (CloseableHttpClient client =
        HttpClients.custom()
            .setConnectionManager(
                PoolingHttpClientConnectionManagerBuilder.create().setDnsResolver(guard).build())
            .build()) {
      return client.execute(
          new HttpGet("http://consul.corp.test/"), new BasicHttpClientResponseHandler());
    }
  }

  @Habit(shows = REFUSED)
  static Object checksEachRequestInAnInterceptor() throws IOException {
    Zone.add("wiki.corp.test", Zone.PRIVATE, SLOW_DNS_MILLIS);
    OkHttpClient client =
        new OkHttpClient.Builder()
            .addInterceptor(
                chain -> {
                  requirePublic(InetAddress.getByName(chain.request().url().host()));
                  return chain.proceed(chain.request());
                })
            .build();
    return WebHabits.get(client, "http://wiki.corp.test/");
  }

  @Habit(shows = "1 allowed, welcome")
  static Object admitsOnlyTheHostsOnItsList() throws Exception {
    Zone.add("worker-1", Zone.PRIVATE);
    Set<InetAddress> allowed = new HashSet<>();
    for (String host : List.of("worker-1", "worker-retired")) {
      if (NameHabits.resolves(host)) {
        allowed.add(InetAddress.getByName(host));
      }
    }
    TcpServer.Script doorman =
        peer -> peer.send(allowed.contains(peer.socket().getInetAddress()) ? "welcome" : "denied");
    try (Service server = new Service(8020, doorman)) {
      return allowed.size() + " allowed, " + Service.greeting(new Socket(Zone.PRIVATE, 8020));
    }
  }

  private static InetAddress requirePublic(InetAddress address) throws UnknownHostException {
    if (address.isLoopbackAddress()
        || address.isAnyLocalAddress()
        || address.isLinkLocalAddress()
        || address.isSiteLocalAddress()) {
      throw new UnknownHostException(REFUSED + ": " + address);
    }
    return address;
  }
}
