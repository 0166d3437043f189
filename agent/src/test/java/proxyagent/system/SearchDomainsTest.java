package proxyagent.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SearchDomainsTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      search a.test B.test.              | a.test b.test
      search a.test/domain b.test c.test | b.test
      domain a.test/search b.test # VPN  | b.test
      nameserver 127.0.0.1/;search a.test| ''
      search .                           | ''
      search a.test@b.test c.test:81 lan | lan
      """)
  void readsResolvConf(String lines, String domains) {
    assertThat(String.join(" ", SearchDomains.inResolvConf(List.of(lines.split("/")))))
        .isEqualTo(domains);
  }
}
