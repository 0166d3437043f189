package proxyagent.rules;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.InetAddress;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import proxyagent.config.Given;
import proxyagent.config.Hosts;
import proxyagent.config.ProxyUrl;

/** Decisions only: nothing here looks a name up or connects. */
class RouterTest {
  private static final String BOTH = "http_proxy=h:1 https_proxy=s:2";

  /** {@code words} are variables, properties and, after {@code --}, options. */
  private static Router router(String words) throws Exception {
    String[] all = words.replace("BOTH", BOTH).split(" +");
    String argument =
        Arrays.stream(all)
            .filter(word -> word.startsWith("--"))
            .map(word -> word.substring(2).replace('+', ' '))
            .collect(Collectors.joining(","));
    String[] rest = Arrays.stream(all).filter(w -> !w.startsWith("--")).toArray(String[]::new);
    return new Router(
        Given.settings(argument, rest), to -> to.host().equals("apps-proxy"), "me"::equals);
  }

  private static Destination to(String host, int port, String address, String scheme)
      throws Exception {
    return new Destination(
        host,
        port,
        address == null ? null : InetAddress.getByAddress(Hosts.parseAddress(address)),
        Scheme.of(scheme));
  }

  @ParameterizedTest
  @CsvSource({
    // settings, host, port, address, scheme, rule, route
    "BOTH all_proxy=a:3, S., 2, 192.0.2.1, https, 1, DIRECT",
    "all_proxy=192.0.2.1:3, alias, 3, 192.0.2.1, , 1, DIRECT",
    "BOTH, apps-proxy, 8080, 192.0.2.1, , 1, DIRECT",
    "BOTH, localhost, 80, , http, 2, DIRECT",
    "BOTH, app.localhost, 80, , http, 2, DIRECT",
    "BOTH, mock.test, 443, 127.0.0.2, , 2, DIRECT",
    "BOTH, [::1], 443, , , 2, DIRECT",
    "BOTH, 0.0.0.0, 80, , , 2, DIRECT",
    "BOTH, 169.254.169.254, 80, , http, 2, DIRECT",
    "BOTH, fd00:ec2::254, 80, , http, 2, DIRECT",
    "BOTH, fe80::1%eth0, 80, , http, 2, DIRECT",
    "BOTH, metadata.google.internal., 80, , http, 2, DIRECT",
    "BOTH, ME, 80, 192.0.2.1, , 2, DIRECT",
    "BOTH KUBERNETES_SERVICE_HOST=10.96.0.1, 10.96.0.1, 443, , , 2, DIRECT",
    "BOTH KUBERNETES_SERVICE_HOST=10.96.0.1, api, 443, 10.96.0.1, , 2, DIRECT",
    "BOTH KUBERNETES_SERVICE_HOST=10.96.0.1, kubernetes.default.svc, 443, , , 2, DIRECT",
    "BOTH --proxy-local=true, localhost, 80, 127.0.0.1, , 5, http://h:1 plain",
    "BOTH --proxy-local=true no_proxy=localhost, localhost, 80, 127.0.0.1, , 3, DIRECT",
    "BOTH NO_PROXY=.corp, a.corp, 443, , https, 3, DIRECT",
    "BOTH no_proxy=10.0.0.0/8, a.corp, 443, 10.0.0.1, , 5, http://s:2",
    "BOTH no_proxy=a --noproxy=b, a, 443, , , 5, http://s:2",
    "https_proxy=ftp://s no_proxy=a, a, 443, , , 3, DIRECT",
    "-Dhttps.proxyHost=j -Dhttp.nonProxyHosts=a|*.b, x.b, 443, , , 3, DIRECT",
    "-Dhttps.proxyHost=j -Dhttp.nonProxyHosts=a|*.b, x.a, 443, , , 5, http://j:443",
    "BOTH -Dhttp.nonProxyHosts=a, a, 443, , , 5, http://s:2",
    "BOTH, a, 443, 192.0.2.1, ws, 4, http://h:1 plain",
    "BOTH, a, 9443, 192.0.2.1, WSS, 4, http://s:2",
    "BOTH, 10.0.0.1, 8080, , , 5, http://h:1 plain",
    "BOTH, a, 8443, 192.0.2.1, , 5, http://s:2",
    "BOTH --https-ports=9000, a, 9000, 192.0.2.1, , 5, http://s:2",
    "BOTH all_proxy=socks5h://a, db, 5432, , , 6, socks5h://a:1080",
    "https_proxy=s:2 all_proxy=a:3, x, 80, , , 6, http://a:3 plain",
    "BOTH, outside.com, 5432, , , 7, http://s:2",
    "BOTH, db, 5432, , , 8, DIRECT",
    "BOTH --dns=any, db, 5432, , , 7, http://s:2",
    "BOTH --dns=proxy, db, 5432, , , 7, http://s:2",
    "BOTH --dns=any, a..b, 5432, , , 8, DIRECT",
    "BOTH --dns=local, outside.com, 5432, , , 8, DIRECT",
    "BOTH, db, 5432, 192.0.2.1, , 8, DIRECT",
    "BOTH, 192.0.2.1, 5432, , , 8, DIRECT",
    "https_proxy=s:2, a, 443, 192.0.2.1, http, 8, DIRECT",
    "--proxy=a:1+b:2+DIRECT, x, 443, , , 5, http://a:1 http://b:2 DIRECT",
    "BOTH --proxy=DIRECT, x, 443, , , 5, DIRECT",
    "BOTH --pac=http://w/p, a, 9000, 192.0.2.1, http, 4, PAC plain",
    "BOTH --pac=http://w/p, a, 443, 192.0.2.1, , 5, PAC",
    "all_proxy=a:3 --pac=http://w/p, x, 22, , , 6, http://a:3",
    "--pac=http://w/p, a.test, 22, , , 7, PAC",
    "--pac=http://w/p, a, 22, 192.0.2.1, , 8, DIRECT",
    "https_proxy=ftp://s all_proxy=a:3, x, 443, , , 5, BROKEN",
    "https_proxy=ftp://s http_proxy=h:1, x, 80, , , 5, http://h:1 plain"
  })
  void theFirstRuleThatMatchesWins(
      String settings, String host, int port, String address, String scheme, int rule, String way)
      throws Exception {
    Route route = router(settings).route(to(host, port, address, scheme));
    String found =
        route.kind() == Route.Kind.PROXY
            ? route.hops().stream().map(Hop::toString).collect(Collectors.joining(" "))
            : route.kind().name();
    assertThat(route.rule().number() + " " + found + (route.plainHttp() ? " plain" : ""))
        .isEqualTo(rule + " " + way);
  }

  @ParameterizedTest
  @CsvSource({
    "BOTH, outside.test, true",
    "--pac=http://w/p, outside.test, true",
    "https_proxy=ftp://s, outside.test, true",
    "BOTH no_proxy=outside.test:80, outside.test, true",
    "BOTH no_proxy=outside.test, outside.test, false",
    "BOTH, S, false",
    "BOTH, localhost, false",
    "BOTH, me, false",
    "BOTH --proxy-local=true, me, false",
    "BOTH --proxy-local=true, localhost, false",
    "BOTH --dns=local, outside.test, false",
    "BOTH, outside.invalid, false",
    "BOTH, 192.0.2.1, false",
    "--proxy=DIRECT, outside.test, false",
    "--log=info, outside.test, false"
  })
  void aNameMayGetAPlaceholderOnlyIfAProxyCouldServeIt(String settings, String name, boolean may)
      throws Exception {
    assertThat(router(settings).couldProxy(name)).isEqualTo(may);
  }

  @ParameterizedTest
  @CsvSource({
    // names, on a web port, in any other lookup
    "a.com A.ORG. x.y.aaa a.zw _s._tcp.a.io a.test b.example bücher.de пример.рф 1.2.3.com, true, true",
    "db com x.local host.docker.internal db-0.db a.svc a.lan nas.home.arpa a.iana 1a, true, false",
    "256.1.1.1 1.2.3.4.5 a.1 123 a.0x1f a..com .com . -a.com ${HOST} a/b.com a:1 *.a.com a@b.com, false, false"
  })
  void whichUnknownNamesGoToTheProxy(String names, boolean onWebPort, boolean otherwise)
      throws Exception {
    Router router = router("BOTH");
    for (String name : names.split(" ", -1)) {
      assertThat(router.byName(to(name, 443, null, null)) != null).as(name).isEqualTo(onWebPort);
      assertThat(router.takesUnknown(name)).as(name).isEqualTo(otherwise);
      assertThat(router.byName(to(name, 5432, null, null))).as(name).isNull();
      for (String wide : List.of("BOTH --dns=any", "all_proxy=a:3")) {
        assertThat(router(wide).byName(to(name, 0, null, null)) != null)
            .as(name)
            .isEqualTo(onWebPort);
      }
    }
  }

  @Test
  void aLabelOrANameThatIsTooLongIsNone() throws Exception {
    Router router = router("BOTH");
    String label = "a".repeat(63) + ".";
    assertThat(router.takesUnknown(label + "com")).isTrue();
    assertThat(router.takesUnknown("a" + label + "com")).isFalse();
    assertThat(router.takesUnknown(label.repeat(4) + "com")).isFalse();
  }

  @ParameterizedTest
  @CsvSource({
    "BOTH, 127.0.0.1, PROXY",
    "BOTH, localhost, PROXY",
    "BOTH, 169.254.169.254, PROXY",
    "BOTH, me, PROXY",
    "BOTH --pac=http://w/p, localhost, PROXY",
    "BOTH no_proxy=localhost, localhost, DIRECT",
    "BOTH no_proxy=127.0.0.0/8, 127.0.0.1, DIRECT"
  })
  void whatIsHandedToTheProxyGoesDirectOnlyByAnException(
      String settings, String host, Route.Kind kind) throws Exception {
    Router router = router(settings);
    ProxyUrl dialled = router.route(to("h", 1, null, null)).dialled();
    assertThat(router.behind(to(host, 8080, null, "http"), dialled).kind()).isEqualTo(kind);
  }

  @ParameterizedTest
  @CsvSource({
    "BOTH, 5432, 192.0.2.1 9.255.0.1 100.63.0.1 100.128.0.1 172.15.0.1 172.32.0.1 2001:db8::1, PROXY",
    "BOTH, 5432, 10.0.0.1 100.64.0.1 100.127.0.1 172.16.0.1 172.31.0.1 192.168.0.1 fd12::1 fec0::1,",
    "BOTH --proxy-local=true, 5432, 127.0.0.1 169.254.0.1 ::1 fe80::1 0.0.0.0 224.0.0.1,",
    "--pac=http://w/p, 5432, 192.0.2.1, PAC",
    "https_proxy=ftp://s, 5432, 192.0.2.1, BROKEN",
    "http_proxy=h:1, 5432, 192.0.2.1,",
    "https_proxy=s:2, 80, 192.0.2.1,",
    "BOTH --disable=fallback, 5432, 192.0.2.1,",
    "BOTH no_proxy=a, 5432, 192.0.2.1,"
  })
  void onlyOtherTcpToAPublicAddressHasAFallback(
      String settings, int port, String addresses, Route.Kind kind) throws Exception {
    Router router = router(settings);
    for (String address : addresses.split(" ", -1)) {
      Route route = router.route(to("a", port, address, null));
      Route fallback = route.fallback();

      assertThat(route.kind()).as(address).isEqualTo(Route.Kind.DIRECT);
      assertThat(fallback == null ? null : fallback.kind()).as(address).isEqualTo(kind);
    }
  }

  @Test
  void anEarlierAnswerIsNotReusedForAnotherKindOfDestination() throws Exception {
    Router used = router("BOTH");
    for (int port = 1; port <= 600; port++) {
      for (String scheme : Arrays.asList(null, "http", "https")) {
        for (String address : Arrays.asList(null, "192.0.2.1")) {
          Destination to = to("a", port, address, scheme);
          assertThat(used.route(to)).hasToString(router("BOTH").route(to).toString());
        }
      }
    }
  }

  @Test
  void reasonsNameTheSettingThatDecides() throws Exception {
    Router router = router("HTTPS_PROXY=s:2 no_proxy=x,.corp");
    assertThat(router.route(to("a.corp", 443, null, null)).reason()).contains(".corp", "no_proxy");
    assertThat(router.route(to("a", 443, null, null)).reason()).contains("HTTPS_PROXY");
    assertThat(router.route(to("a", 80, "192.0.2.1", null)).reason()).contains("set http_proxy");
    assertThat(router.route(to("a", 5432, "192.0.2.1", null)).reason())
        .contains("5432", "https-ports", "all_proxy");
  }
}
