package proxyagent.config;

import static org.assertj.core.api.Assertions.assertThat;
import static proxyagent.config.Given.settings;

import java.util.Map;
import java.util.Properties;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class HostPropertiesTest {
  @ParameterizedTest
  @CsvSource({
    "https.proxy, http://p, http://p:8",
    "https.proxy, HTTP://p/, http://p:8",
    "https.proxy, https://p, https://p:8",
    "https.proxy, p:3128, http://p:3128",
    "http.proxy, p/, http://p:8",
    "http.proxy, //p, http://p:8",
    "http.proxy, ann:p/w@d@p, http://ann:***@p:8",
    "proxy, http://ann:pw@[::1]:3128/, http://ann:***@[::1]:3128",
    "http.proxy, ::1, http://[::1]:8",
    "http.proxy, socks5://p:1080, socks5://p:1080",
    "socksProxy, http://p, socks5h://p:8",
    "socksProxy, socks://ann:pw@p:1, socks5h://ann:***@p:1",
    "http.proxy, http://p/proxy.pac, (malformed)",
    "http.proxy, p:x, (malformed)"
  })
  void aHostMayHoldAnyPartOfAUrl(String prefix, String host, String expected) throws Exception {
    Settings settings = settings("", "-D" + prefix + "Host=" + host, "-D" + prefix + "Port=8");

    assertThat(settings.shown().get(0).value).isEqualTo(expected);
  }

  @Test
  void tidyingMovesEachPartToItsOwnProperty() {
    Properties system = new Properties();
    system.setProperty("https.proxyHost", "http://ann:p%40w@p:3128/");
    system.setProperty("socksProxyHost", "socks5://s");

    HostProperties.tidy(system);

    assertThat(system)
        .isEqualTo(
            Map.of(
                "https.proxyHost", "p",
                "https.proxyPort", "3128",
                "https.proxyUser", "ann",
                "https.proxyPassword", "p@w",
                "socksProxyHost", "s",
                "socksProxyPort", "1080"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"Proxy.Example", "[::1]", "::1", "", "https://p", "socks5://p", "p:x"})
  void tidyingLeavesWhatIsRightOrCannotBeExpressed(String host) {
    Properties system = new Properties();
    system.setProperty("https.proxyHost", host);

    HostProperties.tidy(system);

    assertThat(system).isEqualTo(Map.of("https.proxyHost", host));
  }
}
