package proxyagent.cli.setup;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.NullSource;
import org.junit.jupiter.params.provider.ValueSource;

class ProfileTextTest {
  private static final String COMMAND = ". env.sh";

  @ParameterizedTest
  @NullSource
  @ValueSource(
      strings = {
        "",
        "\n",
        "\n\n",
        "a",
        "a\n",
        "a\r\n",
        "a\r\nb",
        "a\r",
        "a\\",
        "a\\\n",
        "\u0085\u00ff",
        "# . env.sh # proxyagent setup\n",
        "echo '# proxyagent setup'\n"
      })
  void theLineComesOnceAndGoesWithoutATrace(String text) {
    String with = ProfileText.with(text, COMMAND);
    assertThat(with).startsWith(text == null ? "" : text).doesNotContain("\\\n" + COMMAND);
    assertThat(ProfileText.command(with)).isEqualTo(COMMAND);
    assertThat(ProfileText.with(with, COMMAND)).isEqualTo(with);
    assertThat(ProfileText.without(with)).isEqualTo(text);
    assertThat(ProfileText.without(ProfileText.with(with, ". moved.sh"))).isEqualTo(text);
  }

  @Test
  void anEditedFileLosesOnlyOurLines() {
    String with = ProfileText.with("a", COMMAND);
    assertThat(ProfileText.without(with + "b")).isEqualTo("a\nb");
    assertThat(ProfileText.without(with.replace("\n", "\r\n"))).isEqualTo("a\r\n");
    assertThat(ProfileText.without(with + with + "b\n")).isEqualTo("a\na\nb\n");
    assertThat(ProfileText.without(with.strip())).isEqualTo("a");
    assertThat(ProfileText.without("b\n" + ProfileText.with(null, COMMAND))).isEqualTo("b\n");
  }

  @Test
  void theLineMovesOnlyPastTheVariable() {
    String with = ProfileText.with("", COMMAND);
    String harmless = with + "b\n# JAVA_TOOL_OPTIONS\n";
    assertThat(ProfileText.with(harmless, COMMAND)).isEqualTo(harmless);
    assertThat(ProfileText.with(with + "JAVA_TOOL_OPTIONS=\n", COMMAND))
        .isEqualTo("JAVA_TOOL_OPTIONS=\n" + with);
  }
}
