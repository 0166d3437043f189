package proxyagent.names;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class PlaceTableTest {
  private static final int KEPT = 196_608;

  private final PlaceTable table = new PlaceTable();

  @Test
  void aPlaceHasOneValueInEachSpelling() {
    table.put("Bücher.Example.", 80, 1);
    table.put("[2001:db8::1]", 80, 1);
    table.put("2001:DB8:0:0:0:0:0:1%eth0", 80, 2);

    assertThat(table.get("xn--bcher-kva.example", 80)).isEqualTo(1);
    assertThat(table.get("xn--bcher-kva.example", 81)).isZero();
    assertThat(table.get("2001:db8::1", 80)).isEqualTo(2);
  }

  @Test
  void theLatestPlacesAreKeptAndNoOtherIsMistakenForOne() {
    int all = 2 * KEPT + 1;
    IntStream.range(0, all - 1).forEach(i -> table.put("h" + i + ".example", 9000, i % 1000 + 1));
    assertThat(table.mayHaveDropped(9000)).isFalse();
    table.put("h" + (all - 1) + ".example", 9000, (all - 1) % 1000 + 1);

    assertThat(
            IntStream.range(KEPT, all)
                .filter(i -> table.get("h" + i + ".example", 9000) != i % 1000 + 1))
        .isEmpty();
    assertThat(IntStream.range(0, all).filter(i -> table.get("h" + i + ".example", 9001) != 0))
        .isEmpty();
    assertThat(table.get("h0.example", 9000)).isZero();
    assertThat(table.mayHaveDropped(9000)).isTrue();
    assertThat(table.mayHaveDropped(5432)).isFalse();
  }
}
