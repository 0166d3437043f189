package proxyagent.names;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class HostsFileTest {
  private static final String FILE =
      "127.0.0.1\tlocalhost App.Example#mine\r\n::1 six.example.\n127.0.0.1 last.example";

  @ParameterizedTest
  @CsvSource({
    "app.example, true",
    "APP.example., true",
    "six.example, true",
    "last.example, true",
    "example, false",
    "app, false",
    "st.example, false",
    "app.example.org, false"
  })
  void findsWholeNamesOnly(String name, boolean listed) {
    assertThat(HostsFile.lists(FILE, name)).isEqualTo(listed);
  }
}
