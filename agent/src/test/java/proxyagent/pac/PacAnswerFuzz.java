package proxyagent.pac;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import proxyagent.rules.Hop;

/** A target of scripts/fuzz: any answer names well-formed proxies, or is refused in one line. */
public final class PacAnswerFuzz {
  private PacAnswerFuzz() {}

  public static void fuzzerTestOneInput(byte[] bytes) {
    try {
      for (Hop hop : PacAnswer.parse(new String(bytes, UTF_8), null)) {
        if (hop.proxy() != null) {
          assertThat(hop.proxy().host()).matches("[!-~]+").doesNotContain("/", "@");
          assertThat(hop.proxy().port()).isBetween(1, 65_535);
        }
      }
    } catch (PacFailure e) {
      assertThat(e.getMessage()).doesNotContain("\r", "\n");
    }
  }
}
