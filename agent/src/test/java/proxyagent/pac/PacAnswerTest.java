package proxyagent.pac;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class PacAnswerTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          PROXY a:3128; HTTPS b:8443;DIRECT | http://a:3128 https://b:8443 DIRECT
          proxy  A.test ; ; direct;         | http://a.test:80 DIRECT
          HTTP a; HTTPS b                   | http://a:80 https://b:443
          SOCKS a; SOCKS5 b:1; SOCKS4 c     | socks5h://a:1080 socks5h://b:1 socks4://c:1080
          PROXY [2001:db8::1]:8080          | http://[2001:db8::1]:8080
          PROXY bücher.test:1               | http://xn--bcher-kva.test:1
          """)
  void readsHopsInOrder(String answer, String expected) throws Exception {
    assertThat(
            PacAnswer.parse(answer, null).stream()
                .map(hop -> hop.proxy() == null ? "DIRECT" : hop.proxy().toString())
                .collect(joining(" ")))
        .isEqualTo(expected);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        " ; ",
        "PROXY",
        "PROXI a:1; DIRECT",
        "a:1",
        "DIRECT a:1",
        "PROXY a:0",
        "PROXY a:65536",
        "PROXY a:x",
        "PROXY http://a:1",
        "PROXY [:::]:1",
        "PROXY a:1 b:2",
        "PROXY a b",
        "PROXY a:1\r\nX-Evil: 1",
        "PROXY a\nb:1",
        "PROXY\r\na:1",
        "PROXY a\0b:1",
        "PROXY a\u3000b:1",
        "PROXY a\u037ab:1",
        "PROXY a%0d%0a:1",
        "PROXY ann:s3cret@a:1"
      })
  void refusesAllElseInOneLine(String answer) {
    assertThatThrownBy(() -> PacAnswer.parse(answer, null))
        .isInstanceOf(PacFailure.class)
        .hasMessageContaining("host:port, was expected")
        .hasMessageNotContainingAny("\r", "\n", "s3cret");
  }

  @Test
  void refusesAHugeAnswer() {
    assertThatThrownBy(() -> PacAnswer.parse("DIRECT;".repeat(PacAnswer.MAX_LENGTH), null))
        .hasMessageContaining("more than 8192 characters");
  }
}
