package proxyagent.cli.common;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.config.ConfigException;
import proxyagent.rules.Scheme;

class AddressTest {
  @ParameterizedTest
  @CsvSource({
    "https://a.test, HTTPS, a.test, 443, /",
    "WS://u:pw@my_host:81?q#f, HTTP, my_host, 81, /?q",
    "http://bücher.test/a b/ü%41, HTTP, xn--bcher-kva.test, 80, /a%20b/%C3%BC%41",
    "ftp://u:pw@a.test/f, FTP, a.test, 21, /f",
    "[::1]:22, , ::1, 22, /",
    "jdbc:postgresql://db:5432/x, , db, 5432, /x"
  })
  void readsAUrlOrAHostAndPort(String text, Scheme scheme, String host, int port, String path)
      throws Exception {
    assertThat(Address.parse(text))
        .usingRecursiveComparison()
        .isEqualTo(new Address(scheme, host, port, path));
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "a.test", "ssh://a.test", "a:0", "http://u:hunter", "http://a\r\nb/"})
  void refusesAnythingElseWithoutQuotingIt(String text) {
    assertThatThrownBy(() -> Address.parse(text))
        .isInstanceOf(ConfigException.class)
        .hasMessageNotContaining("hunter");
  }
}
