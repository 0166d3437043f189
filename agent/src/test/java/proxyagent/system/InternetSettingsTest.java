package proxyagent.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import proxyagent.config.SystemProxy;

class InternetSettingsTest {
  private final Map<String, Object> user = new HashMap<>();
  private final Map<String, Object> machine = new HashMap<>();

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      p:1                            | https://a.test       | http://p:1
      p:1                            | ftp://a.test         | http://p:1
      p:1                            | tcp://192.0.2.1:5432 | DIRECT
      p                              | http://a.test        | http://p:80
      http://p:1/                    | https://a.test       | http://p:1
      [2001:db8::1]:1                | https://a.test       | http://[2001:db8::1]:1
      http=p:1;https=q:2             | https://a.test       | http://q:2
      HTTP = p:1 https=http://q:2;   | http://a.test        | http://p:1
      http=p:1                       | https://a.test       | DIRECT
      https=q:2;p:1                  | http://a.test        | http://p:1
      http=p:1;socks=s:3             | https://a.test       | socks5h://s:3
      socks=s                        | tcp://192.0.2.1:5432 | socks5h://s:1080
      p:http                         | https://a.test       | BROKEN
      """)
  void proxyServer(String server, String url, String route) throws Exception {
    user.putAll(Map.of("ProxyEnable", 1, "ProxyServer", server));
    assertThat(Routes.of(read(), url)).isEqualTo(route);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      <local>                  | wiki           | true
      <local>                  | wiki.test      | false
      x; *.CORP.test;<local>   | a.b.corp.test  | true
      *.corp.test              | corp.test      | false
      corp.test                | a.corp.test    | false
      *corp*                   | mycorp.test    | true
      www.*.test               | www.a.test     | true
      10.*;192.168.1.1*        | 192.168.1.17   | true
      10.*.3.*                 | 10.2.3.4       | true
      https://a.test           | a.test         | true
      a.test:8443              | a.test         | false
      <-loopback>              | a.test         | false
      """)
  void proxyOverride(String list, String host, boolean direct) throws Exception {
    user.putAll(Map.of("ProxyEnable", 1, "ProxyServer", "p:1", "ProxyOverride", list));
    assertThat(Routes.of(read(), "https://" + host)).isEqualTo(direct ? "DIRECT" : "http://p:1");
    assertThat(Routes.settings(read()).warnings()).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({"1, DIRECT", "3, http://r:1", "5, http://r/s.pac", "9, WPAD", "15, http://r/s.pac"})
  void theRecordServesWhereThereAreNoSingleValues(int flags, String route) throws Exception {
    user.put("DefaultConnectionSettings", record(flags, "r:1", "", "http://r/s.pac"));
    assertThat(Routes.of(read(), "https://a.test")).isEqualTo(route);
  }

  @Test
  void singleValuesWinOverTheRecord() throws Exception {
    user.putAll(
        Map.of("DefaultConnectionSettings", record(3, "r:1", "", ""), "ProxyServer", "p:1"));
    assertThat(Routes.of(read(), "https://a.test")).isEqualTo("http://p:1");
    user.put("ProxyEnable", "0");
    assertThat(Routes.of(read(), "https://a.test")).isEqualTo("DIRECT");
  }

  @Test
  void aScriptWinsOverTheFixedProxyAndItsBypassList() throws Exception {
    user.putAll(
        Map.of(
            "ProxyEnable",
            1,
            "ProxyServer",
            "p:1",
            "ProxyOverride",
            "*",
            "AutoConfigURL",
            "s.test/a.pac"));
    assertThat(Routes.of(read(), "https://a.test")).isEqualTo("http://s.test/a.pac");
  }

  @Test
  void thePolicyCanMakeTheMachinesSettingsCount() throws Exception {
    user.putAll(Map.of("ProxyEnable", 1, "ProxyServer", "p:1"));
    machine.putAll(Map.of("ProxyEnable", 1, "ProxyServer", "m:1"));
    assertThat(Routes.of(read(), "https://a.test")).isEqualTo("http://p:1");
    machine.put("ProxySettingsPerUser", 0);
    assertThat(Routes.of(read(), "https://a.test")).isEqualTo("http://m:1");
  }

  @Test
  void aValueThatCannotBeReadIsNamedAndTheOthersCount() throws Exception {
    user.putAll(Map.of("ProxyEnable", 1, "ProxyServer", "p:1", "AutoConfigURL", 7));
    user.put("DefaultConnectionSettings", Arrays.copyOf(record(1, "r:1", "", ""), 17));

    assertThat(Routes.of(read(), "https://a.test")).isEqualTo("http://p:1");
    assertThat(Routes.settings(read()).warnings())
        .satisfiesExactly(
            first -> assertThat(first).contains("DefaultConnectionSettings"),
            second -> assertThat(second).contains("AutoConfigURL"));
  }

  private SystemProxy read() throws IOException {
    return InternetSettings.read((ofMachine, key, name) -> (ofMachine ? machine : user).get(name));
  }

  private static byte[] record(int flags, String... strings) {
    ByteBuffer bytes =
        ByteBuffer.allocate(100).order(ByteOrder.LITTLE_ENDIAN).putInt(70).putInt(1).putInt(flags);
    for (String text : strings) {
      bytes.putInt(text.length()).put(text.getBytes(StandardCharsets.UTF_8));
    }
    return bytes.array();
  }
}
