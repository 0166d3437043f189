package proxyagent.config;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ConfigFileTest {
  @TempDir Path folder;

  private Settings load(byte[] content) throws Exception {
    return Given.settings("config=" + Files.write(folder.resolve("my settings.txt"), content));
  }

  private Settings load(String content) throws Exception {
    return load(content.getBytes(UTF_8));
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"})
  void readsEveryUnicodeEncodingAndLineEnd(String charset) throws Exception {
    for (String mark : List.of("", "\uFEFF")) {
      for (String end : List.of("\n", "\r\n", "\r")) {
        String text = mark + "proxy=p:1" + end + "# 代理" + end + "proxy-user=jörg:пароль" + end;
        assertThat(load(text.getBytes(Charset.forName(charset))).proxies())
            .containsExactly(
                new ProxyUrl(ProxyUrl.Kind.HTTP, "p", 1, new Credentials("jörg", "пароль"), ""));
      }
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "proxy-user=CORP\\ann:a#b=\\t",
        "  Proxy-User  =  CORP\\ann:a#b=\\t  ",
        "PROXY_USER\t=\t\"CORP\\ann:a#b=\\t\"",
        "proxy-user = 'CORP\\ann:a#b=\\t' # Ann's",
        "proxy-user = “CORP\\ann:a#b=\\t”",
        "proxy-user=CORP\\\\ann:a#b=\\t # as in a properties file",
        "export PROXYAGENT_PROXY_USER=\"CORP\\ann:a#b=\\t\"",
        "--proxy-user = \"CORP\\ann:a#b=\\t\"",
        "; one\n// two\n\n# proxy-user=x:y\npac=\nproxy-user=CORP\\ann:a#b=\\t"
      })
  void readsALineHoweverItIsSpelled(String text) throws Exception {
    assertThat(load(text).proxyUser().latest()).isEqualTo(new Credentials("CORP\\ann", "a#b=\\t"));
  }

  @Test
  void quotesKeepBlanksAndCommentMarks() throws Exception {
    assertThat(load("proxy-user=\"u:a #b\"c \"").proxyUser().latest().password())
        .isEqualTo("a #b\"c ");
  }

  @Test
  void aRelativePathStartsAtTheFilesFolder() throws Exception {
    Path roots = Files.createFile(folder.resolve("our ca.pem"));
    assertThat(load("cacert = our ca.pem").get(Option.CACERT)).isEqualTo(roots.toString());
  }

  @Test
  void theLaterOfTwoLinesCountsWithAWarning() throws Exception {
    Settings settings = load("proxy=a:1\nproxy=b:2");
    assertThat(settings.httpProxy()).hasToString("http://b:2");
    assertThat(settings.warnings()).singleElement().asString().contains("twice", "line 2");
  }

  @Test
  void aCodePageIsRefusedOnlyWhereItMatters() throws Exception {
    assertThat(load("# für Jörg\nproxy=p:1".getBytes(ISO_8859_1)).active()).isTrue();
    assertThatThrownBy(() -> load("\nproxy-user=u:pä".getBytes(ISO_8859_1)))
        .hasMessageContaining("line 2 is in an unknown encoding; save the file as UTF-8");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "proxy=p:1~porxy-user=u:hunter   | line 2; did you mean proxy-user?",
        "proxy-user: u:hunter            | line 1 has no name=value",
        "proxy-user: u:hunter=2          | unknown option in",
        "config=other                    | names another config file",
        "{\"proxy-user\": \"u:hunter\"}  | holds JSON; expected name=value lines",
        "<settings/>                     | holds XML",
        "-----BEGIN PRIVATE KEY-----     | holds PEM",
        "function FindProxyForURL(u, h)  | holds a PAC script"
      })
  void aWrongFileGivesItsNameAndWhatWasFound(String lines, String expected) {
    assertThatThrownBy(() -> load(lines.replace('~', '\n')))
        .hasMessageContaining("my settings.txt")
        .hasMessageContaining(expected)
        .hasMessageNotContaining("hunter");
  }

  @Test
  void refusesBinaryDataAndFilesOverTheLimit() throws Exception {
    assertThatThrownBy(() -> load(new byte[] {'P', 'K', 3, 4, 20, 0}))
        .hasMessageContaining("binary");
    assertThat(load("#".repeat(ConfigFile.MAX_BYTES)).active()).isFalse();
    assertThatThrownBy(() -> load("#".repeat(ConfigFile.MAX_BYTES + 1)))
        .hasMessageContaining("over the limit of 1 MiB");
  }
}
