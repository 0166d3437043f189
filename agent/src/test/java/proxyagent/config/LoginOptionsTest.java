package proxyagent.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LoginOptionsTest {
  @TempDir Path folder;

  private static Settings load(String argument, String... variables) throws ConfigException {
    Map<String, String> env = new HashMap<>();
    for (int i = 0; i < variables.length; i += 2) {
      env.put(variables[i], variables[i + 1]);
    }
    return Settings.load(argument, env, new Properties());
  }

  private Path file(String text, String charset) throws IOException {
    return Files.write(folder.resolve("login"), text.getBytes(charset));
  }

  @ParameterizedTest
  @CsvSource({"UTF-8, ''", "UTF-8, \uFEFF", "UTF-16LE, \uFEFF", "UTF-16BE, ''"})
  void aFileIsTakenLiterallyButForItsLineEnds(String charset, String mark) throws Exception {
    for (String end : List.of("", "\n", "\r\n", "\n\n", "\n  \n")) {
      Path file = file(mark + "CORP\\j\u00f6rg: \"a:%41 #b " + end, charset);
      assertThat(load("proxy-user-file=" + file).proxyUser().latest())
          .isEqualTo(new Credentials("CORP\\j\u00f6rg", " \"a:%41 #b "));
    }
  }

  @ParameterizedTest
  @CsvSource({
    "'', no login",
    "t0p, no colon",
    "'ann:\nt0p', several lines",
    "ann:t0p\u00e4, unknown encoding",
    "ann:t0p\1x, control character"
  })
  void aFileThatHoldsNoLoginIsNamedAndNotQuoted(String text, String cause) throws Exception {
    Path file = file(text, "ISO-8859-1");
    assertThatThrownBy(() -> load("proxy-user-file=" + file))
        .hasMessageContainingAll("proxy-user-file", cause)
        .hasMessageNotContaining("t0p");
  }

  @Test
  void theStrongestSourceGivesTheLogin() throws Exception {
    String file = file("file:pw", "UTF-8").toString();
    String[] weaker = {"PROXYAGENT_PROXY_USER", "variable:pw", "https_proxy", "url:pw@p:1"};

    Settings settings = load("proxy-user-file=" + file, weaker);

    assertThat(settings.proxies().get(0).credentials().user()).isEqualTo("file");
    assertThat(settings.warnings()).isEmpty();
    assertThat(Variables.forChild(settings)).doesNotContainKey("PROXYAGENT_PROXY_USER");
    assertThat(load("proxy-user=a:b,proxy-user-file=" + file).warnings())
        .singleElement()
        .asString()
        .contains("proxy-user-file", "is ignored");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {"'echo' 'a:b' | 'echo' 'a:b'", "'echo a:b' | echo a:b", "echo 'a:b' | echo 'a:b'"})
  void aCommandKeepsTheQuotesOfItsWords(String written, String meant) throws Exception {
    Path config = file("proxy-user-command = " + written, "UTF-8");
    Files.setPosixFilePermissions(config, PosixFilePermissions.fromString("rw-------"));
    for (Settings settings :
        List.of(load("config=" + config), load("", "PROXYAGENT_PROXY_USER_COMMAND", written))) {
      assertThat(settings.get(Option.PROXY_USER_COMMAND)).isEqualTo(meant);
      assertThat(settings.shown().toString()).doesNotContain("a:b");
    }
  }

  @Test
  void aConfigFileWithNoSecretNeedNotOutliveItsReader() throws Exception {
    Settings settings = load("config=" + file("proxy=p:1", "UTF-8"));
    assertThat(Variables.forChild(settings)).isEqualTo(Map.of("PROXYAGENT_PROXY", "p:1"));
  }

  @Test
  void aConfigFileThatNamesOtherProxiesGivesNeitherParentNorChildItsLogin() throws Exception {
    Settings parent = load("config=" + file("proxy=p:1\nproxy-user=ann:1\ndns=local", "UTF-8"));
    Map<String, String> handed = Variables.forChild(parent);

    file("proxy=p:1\nproxy-user=ann:22\nlog=zzz", "UTF-8");
    Settings child = Settings.load("", handed, new Properties());
    assertThat(child.dns()).isEqualTo(DnsMode.LOCAL);
    assertThat(List.of(parent, child))
        .allMatch(each -> each.proxyUser().latest().equals(new Credentials("ann", "22")));

    file("proxy=other:1\nproxy-user=bob:333", "UTF-8");
    assertThat(List.of(parent, child))
        .allMatch(each -> each.proxyUser().latest().user().equals("ann"));
    Settings late = Settings.load("", handed, new Properties());
    assertThat(late.proxies()).singleElement().matches(p -> p.isAt("p", 1) && p.login() == null);
    assertThat(late.warnings()).singleElement().asString().contains("other proxies");
  }

  @Test
  void headersAddUpWithinOneSourceOnly() throws Exception {
    String[] variable = {"PROXYAGENT_PROXY_HEADER", "A: 1\r\n\r\nB:\t\u00e4\r\n"};
    assertThat(load("", variable).proxyHeaders())
        .containsExactly(Map.entry("A", "1"), Map.entry("B", "\u00c3\u00a4"));
    assertThat(load("proxy-header=C: a, b,proxy-header=D:", variable).proxyHeaders())
        .containsExactly(Map.entry("C", "a, b"), Map.entry("D", ""));
  }
}
