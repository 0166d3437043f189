package proxyagent.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static proxyagent.config.Given.settings;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ProxyUrlTest {
  private static ProxyUrl parse(String url) throws ConfigException {
    Settings settings = settings("", "https_proxy=" + url);
    assertThat(settings.warnings()).isEmpty();
    assertThat(settings.proxies()).hasSize(1);
    return settings.proxies().get(0);
  }

  @ParameterizedTest
  @CsvSource({
    "p, http://p:80",
    "p:3128, http://p:3128",
    "HTTPS://P.Test, https://p.test:443",
    "socks5://p, socks5://p:1080",
    "socks://p:1080/, socks5h://p:1080",
    "socks5h://p, socks5h://p:1080",
    "socks4://p:9, socks4://p:9",
    "socks4a://p, socks4a://p:1080",
    "http://[2001:db8::1], http://[2001:db8::1]:80",
    "[::1]:3128/, http://[::1]:3128",
    "http://[fe80::1%25eth0]:3128, http://[fe80::1%eth0]:3128",
    "http://my_proxy:3128/ignored, http://my_proxy:3128",
    "http://bücher.test:1, http://xn--bcher-kva.test:1"
  })
  void readsSchemeHostAndPort(String url, String expected) throws Exception {
    assertThat(parse(url)).hasToString(expected);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "127.0.0.1:9090",
        "127.0.0.1:9090/",
        "\"127.0.0.1:9090\"",
        "'http://127.0.0.1:9090/'",
        "127.0.0.1:9090\r",
        "\"http://127.0.0.1:9090\"\r",
        " “127.0.0.1:9090” "
      })
  void ignoresWhatEnvFilesLeaveRoundAValue(String url) throws Exception {
    assertThat(parse(url)).hasToString("http://127.0.0.1:9090");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "http://a%40corp.test:p+w%25@p:3128 | a@corp.test | p+w%",
        "http://u:p#w@rd:1@p:3128           | u           | p#w@rd:1",
        "http://CORP\\ann:a/b?c\\d@p:3128   | CORP\\ann   | a/b?c\\d",
        "http://CORP%5Cann:100%@p:3128/     | CORP\\ann   | 100%",
        "http://a@corp.test:5%x1%4@p:3128   | a@corp.test | 5%x1%4",
        "http://u:50%abc@p:3128             | u           | 50%abc",
        "http://u:%C3%A4ö%2540@p:3128       | u           | äö%40",
        "u:x://y z@p:3128                   | u           | x://y z",
        "http://token@p:3128                | token       | ''"
      })
  void readsLoginsEncodedOrPasted(String url, String user, String password) throws Exception {
    ProxyUrl proxy = parse(url);
    assertThat(proxy).hasToString("http://p:3128");
    assertThat(proxy.credentials().user()).isEqualTo(user);
    assertThat(proxy.credentials().password()).isEqualTo(password);
  }

  @ParameterizedTest
  @CsvSource({
    "ftp://u:s3cret@p, the scheme",
    "http://u:s3cret, the port",
    "http://u:s3cret@, no host",
    "http://u:s3cret@p:, the port",
    "http://u:s3cret@p:0, the port",
    "http://u:s3cret@p:65536, the port",
    "http://p:3128:u:s3cret, the port",
    "http://p:3128@u:s3cret, the port",
    "http://u:s3cret@p q:1, the host",
    "http://u:s3cret@[::g]:1, the host",
    "http://u:s3cret@::1:3128, brackets",
    "http//p:3128, slash",
    "http:/u:s3cret@p:3128, slash",
    "http//u:s3cret@p:3128, slash",
    "http://u%0D%0Ax:s3cret@p, line break",
    "http://u:s3cret%0A@p, line break",
    "http://wpad/proxy.pac, option pac"
  })
  void aMalformedVariableWarnsAndAMalformedOptionStops(String url, String cause) throws Exception {
    Settings settings = settings("", "https_proxy=" + url);
    assertThat(settings.active()).isTrue();
    assertThat(settings.proxies()).isEmpty();
    assertThat(settings.warnings())
        .singleElement()
        .asString()
        .contains("https_proxy", cause)
        .doesNotContain("s3cret");
    assertThat(settings.shown().toString()).doesNotContain("s3cret");
    if (!url.contains(" ")) {
      assertThatThrownBy(() -> settings("proxy=" + url))
          .hasMessageContaining(cause)
          .hasMessageNotContaining("s3cret");
    }
  }

  @Test
  void theOptionTakesAListThatMayEndInDirect() throws Exception {
    ProxyList list = settings("proxy=http://u:pw@a:1  b:2 socks5h://c direct").httpsProxy();
    assertThat(list).hasToString("http://u:***@a:1 http://b:2 socks5h://c:1080 DIRECT");
    assertThatThrownBy(() -> settings("proxy=DIRECT a:1")).hasMessageContaining("must come last");
  }

  @Test
  void aSpaceInAPasswordDoesNotMakeTwoProxies() {
    assertThatThrownBy(() -> settings("proxy=http://u:12 34@p:1")).hasMessageContaining("%20");
  }

  @Test
  void theLoginFromTheStrongerSourceWinsAndOnATieTheUrls() throws Exception {
    Credentials option = new Credentials("CORP\\ann", "a:%40");
    Credentials url = new Credentials("u", "pw");
    assertThat(settings("proxy-user=CORP\\ann:a:%40", "https_proxy=u:pw@p").proxies())
        .extracting(ProxyUrl::credentials)
        .containsExactly(option);
    assertThat(settings("proxy-user=CORP\\ann:a:%40,proxy=http://u:pw@a b").proxies())
        .extracting(ProxyUrl::credentials)
        .containsExactly(url, option);
  }
}
