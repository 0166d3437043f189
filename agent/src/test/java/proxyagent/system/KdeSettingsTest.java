package proxyagent.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import proxyagent.config.SystemProxy;

class KdeSettingsTest {
  @TempDir Path folder;

  /** A {@code ;} stands for a line end. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      ProxyType=0;httpsProxy=http://p 1                                  | a.test   | DIRECT
      ProxyType=1;httpsProxy=http://p 1                                  | a.test   | http://p:1
      ProxyType = 1 ;httpsProxy = https://p:1/                           | a.test   | http://p:1
      ProxyType=1;httpsProxy=p\\s1                                       | a.test   | http://p:1
      ProxyType=1;httpProxy=http://p 1;httpsProxy=http:// 0;ftpProxy=//: | a.test   | DIRECT
      ProxyType=1;httpsProxy=;socksProxy=socks://s 3                     | a.test   | socks5h://s:3
      ProxyType=1;httpsProxy[$e]=http://${HOST} 1                        | a.test   | http://v:1
      ProxyType=1;httpsProxy=p 1;[Other];httpsProxy=q 2                  | a.test   | http://p:1
      ProxyType=1;httpsProxy=p 1;NoProxyFor=x, a.test                    | b.a.test | DIRECT
      ProxyType=1;httpsProxy=p 1;NoProxyFor=a.test;ReversedException=true | b.a.test | http://p:1
      ProxyType=1;httpsProxy=p 1;NoProxyFor=a.test;ReversedException=true | b.test   | DIRECT
      ProxyType=1;httpsProxy=p 1;ReversedException=true                  | a.test   | DIRECT
      ProxyType=2;Proxy Config Script=http://s/a.pac;NoProxyFor=a.test   | a.test   | http://s/a.pac
      ProxyType=3;httpsProxy=p 1                                         | a.test   | WPAD
      ProxyType=4;httpsProxy=WEB;NoProxyFor=INSIDE                       | a.test   | http://v:2
      ProxyType=4;httpsProxy=WEB;NoProxyFor=INSIDE                       | b.test   | DIRECT
      ProxyType=4;httpsProxy=UNSET                                       | a.test   | DIRECT
      """)
  void eachModeLeadsWhereItDoesInABrowser(String lines, String host, String route)
      throws Exception {
    write("user", "[Proxy Settings];" + lines);
    assertThat(Routes.of(read(), "https://" + host)).isEqualTo(route);
    assertThat(Routes.settings(read()).warnings()).isEmpty();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      [Proxy Settings];ProxyType=1;httpsProxy=m 1          | http://u:1
      [Proxy Settings];ProxyType=1;httpsProxy[$i]=m 1      | http://m:1
      [Proxy Settings][$i];ProxyType=1;httpsProxy=m 1      | http://m:1
      [$i];[Proxy Settings];ProxyType=1;httpsProxy=m 1     | http://m:1
      """)
  void theUserOverridesTheMachineUnlessThatIsLocked(String lines, String route) throws Exception {
    write("machine", lines);
    write("user", "[Proxy Settings];httpsProxy=u 1");
    assertThat(Routes.of(read(), "https://a.test")).isEqualTo(route);
  }

  @ParameterizedTest
  @CsvSource({
    "ProxyType=manual, ProxyType",
    "ProxyType=2, ProxyType",
    "ProxyType=1;httpsProxy=p x, httpsProxy"
  })
  void aValueThatCannotBeReadIsNamedWithItsFile(String lines, String key) throws Exception {
    Path file = write("user", "[Proxy Settings];" + lines);
    assertThat(Routes.settings(read()).warnings())
        .singleElement()
        .asString()
        .contains(key + " in " + file);
  }

  @Test
  void aFileThatCannotBeReadIsNamed() throws Exception {
    Path file = Files.createDirectories(folder.resolve("user/kioslaverc"));
    assertThatThrownBy(this::read).hasMessageContaining(file.toString());
  }

  private Path write(String whose, String lines) throws IOException {
    return Files.writeString(
        Files.createDirectories(folder.resolve(whose)).resolve("kioslaverc"),
        lines.replace(';', '\n'));
  }

  private SystemProxy read() throws IOException {
    return SystemSettings.readDesktop(
        Map.of(
            "XDG_CURRENT_DESKTOP",
            "KDE",
            "XDG_CONFIG_HOME",
            folder + "/user",
            "XDG_CONFIG_DIRS",
            folder + "/machine",
            "HOST",
            "v",
            "WEB",
            "http://v:2",
            "INSIDE",
            "b.test"));
  }
}
