package proxyagent.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static proxyagent.config.Given.settings;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Properties;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.log.LogLevel;

class SettingsTest {
  @TempDir Path folder;

  @Test
  void anEmptyVariableIsUnset() throws Exception {
    Settings settings =
        settings("", "https_proxy=", "ALL_PROXY=\"\"", "http_proxy=\r", "PROXYAGENT_PAC=");
    assertThat(settings.active()).isFalse();
    assertThat(settings.warnings()).isEmpty();
    assertThat(settings("", "https_proxy=", "HTTPS_PROXY=b:2").httpsProxy())
        .hasToString("http://b:2");
  }

  @Test
  void hasTheDocumentedDefaults() throws Exception {
    Settings settings = settings("");
    assertThat(settings.proxyAuth()).isEqualTo(AuthScheme.ANY);
    assertThat(settings.dns()).isEqualTo(DnsMode.AUTO);
    assertThat(settings.logLevel()).isEqualTo(LogLevel.WARN);
    assertThat(settings.children()).isTrue();
    assertThat(settings.proxyLocal()).isFalse();
    assertThat(settings.connectTimeoutNanos()).isEqualTo(30_000_000_000L);
  }

  @Test
  void readsEachKindOfValue() throws Exception {
    Settings settings =
        settings(
            "noproxy=a,b,PROXY_AUTH=NTLM, dns=proxy,children=no,connect-timeout=2.5,"
                + "https-ports=8080,9443,log=debug");
    assertThat(settings.get(Option.NOPROXY)).isEqualTo("a,b");
    assertThat(settings.proxyAuth()).isEqualTo(AuthScheme.NTLM);
    assertThat(settings.dns()).isEqualTo(DnsMode.PROXY);
    assertThat(settings.children()).isFalse();
    assertThat(settings.connectTimeoutNanos()).isEqualTo(2_500_000_000L);
    assertThat(settings.logLevel()).isEqualTo(LogLevel.DEBUG);
    assertThat(settings.isHttpsPort(9443)).isTrue();
    assertThat(settings.isHttpsPort(443)).isFalse();
    assertThat(settings.isHttpPort(8080)).isFalse();
    assertThat(settings.isHttpPort(80)).isTrue();
  }

  @Test
  void aStrongerSourceWins() throws Exception {
    String config = "config=" + Files.writeString(folder.resolve("c"), "proxy=file:1");
    String own = "PROXYAGENT_PROXY=own:1";
    String standard = "https_proxy=standard:1";
    assertThat(settings(config + ",proxy=arg:1", own, standard).httpsProxy())
        .hasToString("http://arg:1");
    assertThat(settings(config, own, standard).httpsProxy()).hasToString("http://own:1");
    assertThat(settings(config, standard).httpsProxy()).hasToString("http://file:1");
    assertThat(settings("", standard, "-Dhttps.proxyHost=java").httpsProxy())
        .hasToString("http://standard:1");
  }

  @Test
  void lowerCaseWinsAndADisagreementIsOnlyARemark() throws Exception {
    Settings settings = settings("", "https_proxy=a:1", "HTTPS_PROXY=b:2");
    assertThat(settings.httpsProxy()).hasToString("http://a:1");
    assertThat(settings.warnings()).isEmpty();
    assertThat(settings.remarks()).singleElement().asString().contains("unset HTTPS_PROXY");
  }

  @Test
  void upperCaseHttpProxyCountsExceptUnderCgi() throws Exception {
    assertThat(settings("", "HTTP_PROXY=a:1").httpProxy()).hasToString("http://a:1");
    assertThat(settings("", "HTTP_PROXY=a:1", "REQUEST_METHOD=GET").active()).isFalse();
    assertThat(settings("", "http_proxy=a:1", "REQUEST_METHOD=GET").active()).isTrue();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "porxy=p:1                    | \"porxy\" in the agent argument; did you mean proxy?",
        "no_proxy=a                   | did you mean noproxy?",
        "https_proxy=p:1              | did you mean proxy?",
        "proxy=p:1,colour=red         | \"colour\" in the agent argument; the options are proxy,",
        "log=inof                     | did you mean info?",
        "log=loud                     | is \"loud\", but must be one of off, warn, info, debug",
        "children=maybe               | one of true, false",
        "connect-timeout=0            | seconds from",
        "connect-timeout=NaN          | seconds from",
        "http-ports=80,99999          | ports from 1 to 65535",
        "http-ports=81,https-ports=81 | port 81 is in both",
        "proxy-local                  | such as proxy-local=",
        "proxy-pass=x                 | proxy-cert is not set",
        "cacert=/no/such.pem          | /no/such.pem, which does not exist",
        "pac=/no/such.pac             | /no/such.pac, which does not exist",
        "config=/                     | is a folder",
        "log-file=/no/such/log        | whose folder does not exist"
      })
  void aMistakeGivesOneLineWithItsFix(String argument, String expected) {
    assertThatThrownBy(() -> settings(argument))
        .isInstanceOf(ConfigException.class)
        .hasMessageContaining(expected)
        .hasMessageNotContaining("\n");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "http://u:hunter@p:1",
        "hunter",
        "prxy=http://u:hunter@p:1",
        "proxy-user=hunter",
        "proxy-user=u:x,hunter=two",
        "proxy-user=u:x,log=hunter",
        "proxy-user=u:x,config=hunter",
        "proxy-pass=x,hunter=two",
        "proxy=http://u:x,hunter=two@p:1",
        "proxy=http://u:1,dns=hunter,log=@p:1",
        "proxy-auth=u:hunter",
        "proxy-cert=/no/such.p12:hunter",
        "proxy-key=-----BEGIN PRIVATE KEY-----hunter",
        "cacert=http://u:hunter@p/ca.pem"
      })
  void noMistakeShowsWhatMayBeAPassword(String argument) {
    assertThatThrownBy(() -> settings(argument))
        .isInstanceOf(ConfigException.class)
        .hasMessageNotContaining("hunter");
  }

  @Test
  void aMistypedVariableStopsButAnotherProgramsDoesNot() throws Exception {
    assertThatThrownBy(() -> settings("", "PROXYAGENT_NO_PROXY=a"))
        .hasMessageContaining("PROXYAGENT_NO_PROXY; did you mean PROXYAGENT_NOPROXY?");
    assertThat(settings("", "PROXYAGENT_JAR=/a.jar", "PROXYAGENT_SERVICE_HOST=a").active())
        .isFalse();
  }

  @Test
  void aStaleDefaultBundleOnlyWarns() throws Exception {
    Path roots = Files.createFile(folder.resolve("roots.pem"));
    Settings settings = settings("", "CURL_CA_BUNDLE=/no/such.pem", "SSL_CERT_FILE=" + roots);
    assertThat(settings.warnings()).singleElement().asString().contains("CURL_CA_BUNDLE");
    assertThat(settings.get(Option.CACERT)).isEqualTo(roots.toString());
    assertThat(settings.standardVariable(Option.CACERT)).isEqualTo("SSL_CERT_FILE");
    assertThat(settings("", "SSL_CERT_FILE=/no/such.pem").active()).isFalse();
  }

  @Test
  void javasOwnSettingsServeWhenNothingElseNamesAProxy() throws Exception {
    Settings settings =
        settings(
            "",
            "-Dhttp.proxyHost=p",
            "-Dhttp.proxyPort=3128",
            "-Dhttp.proxyUser=CORP\\ann",
            "-Dhttp.proxyPassword=a b+%41@",
            "-Dhttps.proxyHost=p",
            "-DsocksProxyHost=::1");
    Credentials login = new Credentials("CORP\\ann", "a b+%41@");
    assertThat(settings.proxies())
        .containsExactly(
            new ProxyUrl(ProxyUrl.Kind.HTTP, "p", 443, login, ""),
            new ProxyUrl(ProxyUrl.Kind.HTTP, "p", 3128, login, ""),
            new ProxyUrl(ProxyUrl.Kind.SOCKS5H, "::1", 1080, null, ""));
    assertSurvivesAsVariables(settings);
    assertThat(settings("", "-DproxyHost=old", "-DproxyPort=1").httpsProxy())
        .hasToString("http://old:1");
    assertThat(settings("", "-DsocksProxyHost=s", "-DsocksProxyVersion=4").allProxy())
        .hasToString("socks4://s:1080");
    assertThat(settings("", "-Dhttp.proxyHost=p", "-Dhttp.proxyPort=x").warnings())
        .singleElement()
        .asString()
        .contains("http.proxyHost", "port");
  }

  @Test
  void javasLoginIsNotLentToAnotherProxy() throws Exception {
    Settings settings =
        settings("", "-Dhttp.proxyHost=a", "-Dhttp.proxyUser=u", "-Dhttps.proxyHost=b");
    assertThat(settings.httpsProxy().proxies().get(0).credentials()).isNull();
  }

  @Test
  void variablesCarryTheSameSettings() throws Exception {
    Files.createFile(folder.resolve("ca.pem"));
    Path config =
        Files.writeString(folder.resolve("c"), "cacert=ca.pem\nproxy=old:pw@a:1 DIRECT\ndns=local");
    Settings settings =
        settings("config=" + config + ",proxy-user=\"u:pw \"", "ALL_PROXY=socks5://s");
    assertThat(settings.proxyUser().latest().password()).isEqualTo("pw ");
    Files.delete(config);
    assertSurvivesAsVariables(settings);
  }

  @Test
  void showsSourcesAndNoSecrets() throws Exception {
    Settings settings =
        settings(
            "proxy-user=ann:hunter,pac=http://u:hunter@w/p.pac?key=hunter",
            "HTTPS_PROXY=p:1",
            "no_proxy=http://u:hunter@p:1");
    assertThat(settings.shown())
        .usingRecursiveFieldByFieldElementComparator()
        .contains(
            new ShownSetting("HTTPS_PROXY", "http://ann:***@p:1", "the variable HTTPS_PROXY"),
            new ShownSetting("proxy-user", "ann:***", "the agent argument"));
    assertThat(settings.shown() + " " + settings.warnings()).doesNotContain("hunter");
  }

  @Test
  void showsAProxyForBothSchemesOnce() throws Exception {
    assertThat(settings("proxy=p:1").shown()).hasSize(1);
  }

  private static void assertSurvivesAsVariables(Settings settings) throws Exception {
    Settings copy = Settings.load("", settings.asVariables(), new Properties());
    assertThat(copy.proxies()).isNotEmpty().isEqualTo(settings.proxies());
    assertThat(copy.dns()).isEqualTo(settings.dns());
    assertThat(copy.get(Option.CACERT)).isEqualTo(settings.get(Option.CACERT));
    assertThat(copy.asVariables()).isEqualTo(settings.asVariables());
  }
}
