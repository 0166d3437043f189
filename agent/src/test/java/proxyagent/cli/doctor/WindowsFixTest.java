package proxyagent.cli.doctor;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class WindowsFixTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      export A=b:1                   | $env:A = 'b:1'                                  | set "A=b:1"
      export A='C\\o'\\''n $x'       | $env:A = 'C\\o''n $x'                           | set "A=C\\o'n $x"
      export a="$b"                  | $env:a = "${env:b}"                             | set "a=%b%"
      export a="$a,host"             | $env:a = "${env:a},host"                        | set "a=%a%,host"
      export a="https://${a#*://}"   | $env:a = "https://$($env:a -replace '^.*?://')" | set "a=https://%a:*://=%"
      unset A                        | $env:A = $null                                  | set "A="
      """)
  void aLineIsGivenForBothShells(String posix, String powerShell, String cmd) {
    assertThat(WindowsFix.of(List.of("# Why:", posix)))
        .containsExactly("# Why:", "# In PowerShell:", powerShell, "# In cmd:", cmd);
  }

  @Test
  void otherLinesLoseWhatOnlyAPosixShellKnows() {
    assertThat(WindowsFix.of(List.of("# Or: export A=b", "--noproxy '*.a,b'", "kinit")))
        .containsExactly("# Or: set A to b", "--noproxy \"*.a,b\"", "kinit");
  }
}
