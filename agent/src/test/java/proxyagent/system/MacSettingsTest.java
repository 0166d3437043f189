package proxyagent.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import proxyagent.config.SystemProxy;

/** On samples that were written by hand, in the form that {@code scutil --proxy} prints. */
class MacSettingsTest {
  private static final String OFFICE =
      """
      <dictionary> {
        ExceptionsList : <array> {
          0 : *.local
          1 : 172.16/12
          2 : git.test
        }
        ExcludeSimpleHostnames : 1
        FTPPassive : 1
        HTTPEnable : 1
        HTTPPort : 1
        HTTPProxy : p
        HTTPSEnable : 1
        HTTPSPort : 2
        HTTPSProxy : q
        ProxyAutoConfigEnable : 0
        ProxyAutoConfigURLString : http://s/a.pac
        ProxyAutoDiscoveryEnable : 0
        SOCKSEnable : 0
        SOCKSPort : 3
        SOCKSProxy : s
        __SCOPED__ : <dictionary> {
          en1 : <dictionary> {
            ExceptionsList : <array> {
              0 : a.test
            }
            HTTPSProxy : other
          }
        }
      }
      """;

  @ParameterizedTest
  @CsvSource({
    "-, http://a.test, http://p:1",
    "-, https://a.test, http://q:2",
    "-, https://printer.local, DIRECT",
    "-, https://172.20.0.1, DIRECT",
    "-, https://wiki, DIRECT",
    "-, tcp://192.0.2.1:22, DIRECT",
    "SOCKSEnable, tcp://192.0.2.1:22, socks5h://s:3",
    "ProxyAutoConfigEnable, https://git.test, http://s/a.pac",
    "ProxyAutoDiscoveryEnable, https://a.test, WPAD"
  })
  void routes(String switchedOn, String url, String route) throws Exception {
    SystemProxy system =
        MacSettings.parse(OFFICE.replace(switchedOn + " : 0", switchedOn + " : 1"));
    assertThat(Routes.of(system, url)).isEqualTo(route);
    assertThat(Routes.settings(system).warnings()).isEmpty();
  }

  @Test
  void anEmptyDictionaryIsNoProxy() throws Exception {
    assertThat(MacSettings.parse("<dictionary> {\n}\n").isBlank()).isTrue();
  }

  @Test
  void anAnswerThatIsCutShortIsRefused() {
    assertThatThrownBy(() -> MacSettings.parse(OFFICE.substring(0, 200)))
        .hasMessageContaining("scutil");
  }
}
