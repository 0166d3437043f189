package proxyagent.start;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class WarmUpTest {
  @Test
  void everyClassThatItNamesExists() {
    assertThat(WarmUp.CLASSES.split(" "))
        .allMatch(
            name ->
                WarmUp.class.getResource("/proxyagent/" + name.replace('.', '/') + ".class")
                    != null);
  }
}
