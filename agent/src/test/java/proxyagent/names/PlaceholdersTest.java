package proxyagent.names;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.net.InetAddress;
import java.net.UnknownHostException;
import org.junit.jupiter.api.Test;

class PlaceholdersTest {
  private final Placeholders table = new Placeholders();

  @Test
  void aNameKeepsItsAddressAndTheBareAddressKeepsItsName() throws Exception {
    InetAddress first = table.of("a.test");

    assertThat(table.of("b.test")).isNotEqualTo(first);
    assertThat(table.of("a.test")).isEqualTo(first);
    assertThat(table.nameOf(bare(first))).isEqualTo("a.test");
  }

  @Test
  void onlyAddressesThatWereHandedOutCount() throws Exception {
    assertThat(table.contains(table.of("a.test"))).isTrue();

    for (String real :
        new String[] {"246.0.0.3", "240.0.0.1", "192.0.2.1", "255.255.255.255", "::1"}) {
      assertThat(table.contains(InetAddress.getByName(real))).as(real).isFalse();
    }
  }

  @Test
  void anAddressThatLeftTheTableNeverMeansAnotherName() throws Exception {
    InetAddress old = table.of("old.test");
    InetAddress busy = table.of("busy.test");

    for (int i = 0; i < 2 * Placeholders.CAPACITY; i++) {
      assertThat(table.of(i + ".test")).isNotEqualTo(old);
      assertThat(table.nameOf(bare(busy))).isEqualTo("busy.test");
    }

    assertThat(table.contains(old)).isTrue();
    assertThat(table.nameOf(old)).isEqualTo("old.test");
    assertThatThrownBy(() -> table.nameOf(bare(old)))
        .isInstanceOf(UnknownHostException.class)
        .hasMessageContaining("look the name up again");
  }

  private static InetAddress bare(InetAddress address) throws UnknownHostException {
    return InetAddress.getByAddress(address.getAddress());
  }
}
