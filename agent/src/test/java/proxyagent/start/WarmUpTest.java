package proxyagent.start;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class WarmUpTest {
  @Test
  void everyClassThatItNamesExists() {
    assertThat(missing("proxyagent.", WarmUp.EARLY + " " + WarmUp.LATE)).isEmpty();
    assertThat(missing("net.bytebuddy.jar.asm.", WarmUp.ASM)).isEmpty();
    assertThat(missing("java.util.concurrent.", WarmUp.CONCURRENT)).isEmpty();
  }

  private static Stream<String> missing(String prefix, String names) {
    return Stream.of(names.split(" "))
        .filter(
            name ->
                ClassLoader.getSystemResource((prefix + name).replace('.', '/') + ".class")
                    == null);
  }
}
