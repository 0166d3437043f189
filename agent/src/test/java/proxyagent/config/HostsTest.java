package proxyagent.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.net.InetAddress;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class HostsTest {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "0.0.0.0",
        "255.1.2.3",
        "::",
        "[::1]",
        "1::",
        "1:2:3:4:5:6:7::",
        "::ffff:1.2.3.4",
        "64:ff9b::1.2.3.4",
        "A:b:3:4:5:6:7:8"
      })
  void readsALiteralAsTheJdkDoes(String literal) throws Exception {
    assertThat(Hosts.parseAddress(literal)).isEqualTo(InetAddress.getByName(literal).getAddress());
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "a.test",
        "1.2.3",
        "1.2.3.4.5",
        "1.2.3.256",
        "1.2.3.+4",
        "١.2.3.4",
        ":",
        ":::",
        "1::2::3",
        "1:2:3:4:5:6:7",
        "1:2:3:4::5:6:7:8",
        "12345::",
        "1.2.3.4::",
        "[::1"
      })
  void takesNothingElseForALiteral(String text) {
    assertThat(Hosts.parseAddress(text)).isNull();
  }

  @ParameterizedTest
  @CsvSource({
    "my_host.Test., my_host.Test.",
    "bücher.test, xn--bcher-kva.test",
    "[fe80::1%x], fe80::1"
  })
  void spellsAHostForARequestLine(String host, String expected) {
    assertThat(Hosts.toAscii(host)).isEqualTo(expected);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"", "a b", "a\r\nX: y", "a\0", "a/b", "a@b", "a:1", "ü\nb", "a\u3000b", "a／b"})
  void refusesAHostThatCouldChangeARequest(String host) {
    assertThatIllegalArgumentException().isThrownBy(() -> Hosts.toAscii(host));
  }
}
