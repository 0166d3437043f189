package proxyagent.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DisabledTest {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "spares,url-readers,Netty's DNS resolver",
        "SPARES url_readers; nettys-dns-resolver,",
        "spares, spares, clients that take a URI , Netty’s DNS resolver"
      })
  void aListIsReadInAnySpelling(String list) throws Exception {
    assertThat(Given.settings("disable=" + list + ",log=info").disabled())
        .containsOnly(Disabled.SPARES, Disabled.URL_READERS, "Netty's DNS resolver");
  }

  @Test
  void aSlipStopsWithASuggestion() {
    assertThatThrownBy(() -> Given.settings("disable=spares,falback"))
        .isInstanceOf(ConfigException.class)
        .hasMessageContainingAll("disable", "did you mean fallback?");
  }
}
