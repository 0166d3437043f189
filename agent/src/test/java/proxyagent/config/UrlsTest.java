package proxyagent.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Map;
import java.util.Properties;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class UrlsTest {
  @ParameterizedTest
  @CsvSource({
    "http://h:81/p.pac, http://h:81/p.pac",
    "http://[::1]:81/p.pac, http://[::1]:81/p.pac",
    "file:///C:/p.pac, file:///C:/p.pac",
    "http://ann:se/cret@h/p.pac, http://***@h/p.pac",
    "http://ann:se?c#r@t@h/p.pac?key, http://***@h/p.pac?***",
    "http://h/p.pac#key, http://h/p.pac#***",
    "http://h/p.pac?user=a@b&key=c, http://***",
    "http://ann:secret, http://ann:***",
    "ann:se://cret@h/p.pac, ***@h/p.pac",
    "file:ann:secret@h/p.pac, file:***@h/p.pac"
  })
  void masksAllThatMayBeSecret(String text, String shown) {
    assertThat(Urls.mask(text)).isEqualTo(shown);
  }

  @ParameterizedTest
  @CsvSource({
    "http://h/p, http://h/p",
    "http://ann:s@e c%t@h:81/p, http://h:81/p",
    "http://ann:se/c?r#e@t@h/p?q, http://h/p?q",
    "http://ann:/x@h/p, http://h/p",
    "http://h/repo@main/p, http://h/repo@main/p",
    "http://10.0.0.1:81/repo@main/p, http://10.0.0.1:81/repo@main/p",
    "http://h:81/p?user=a@b, http://h:81/p?user=a@b",
    "http://h.test:8080/a@b/p.pac, http://h.test:8080/a@b/p.pac",
    "http://ann:pw@h/p?user=a@b, http://h/p?user=a@b"
  })
  void dropsTheLogin(String url, String fetched) {
    assertThat(Urls.withoutLogin(url)).isEqualTo(fetched);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "http://ann:12/cret@h/p",
        "http://ann:12?cret@h/p",
        "http://ann:s@e/cret@h/p",
        "http://CORP/ann:cret@h/p",
        "http://ann:se/cret@h/p?user=a@b"
      })
  void aUrlThatReadsTwoWaysIsRefused(String url) {
    assertThatThrownBy(() -> Settings.load("pac=" + url, Map.of(), new Properties()))
        .isInstanceOf(ConfigException.class)
        .hasMessageContaining("%2F")
        .hasMessageNotContaining("cret");
  }

  @ParameterizedTest
  @ValueSource(strings = {"/", "?", "#", "@", " ", "%", ",", ";", "|", ":", "://", "\\"})
  void noSettingShowsAnOddPassword(String odd) {
    for (String name : new String[] {"pac", "proxy", "all-proxy", "noproxy", "cacert", "config"}) {
      for (String start : new String[] {"http://", "", "http:/", "ftp://", "file://", "file:"}) {
        String url = start + "ann:hun" + odd + "ter2@h.test/p";
        String told;
        try {
          Settings settings =
              Settings.load(Map.of(name, url), Map.of("https_proxy", url), new Properties());
          told = settings.shown() + " " + settings.warnings();
        } catch (ConfigException e) {
          told = e + " " + e.getCause();
        }
        assertThat(told).as("%s=%s", name, url).doesNotContain("hun", "ter2");
      }
    }
  }
}
