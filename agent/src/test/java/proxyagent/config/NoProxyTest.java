package proxyagent.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.DynamicTest.dynamicTest;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class NoProxyTest {
  private static NoProxy list(String text) {
    return new NoProxy("no_proxy", text, true);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '!',
      value = {
        // list ! hosts that match on port 80 ! hosts that do not
        "corp.test            ! corp.test A.Corp.Test. a.b.corp.test ! xcorp.test corp.test.x test",
        ".corp.test.          ! corp.test a.corp.test                ! xcorp.test",
        "*.corp.test          ! a.corp.test a.b.corp.test            ! corp.test xcorp.test",
        "a.test b.test;c|d    ! a.test b.test c d                    ! e",
        "x,*                  ! a.test 10.0.0.1 ::2                  ! ''",
        "a:80,b:81,*:82       ! a x.a                                ! b c",
        "[::2]:80,[::3]:81    ! ::2 [0::2]                           ! ::3",
        "10.*,192.168.*.*     ! 10.1.2.3 192.168.0.1 ::ffff:10.0.0.1 ! 110.0.0.1 192.169.0.1 10.a",
        "172.16.0.0/12        ! 172.16.0.0 172.31.255.255            ! 172.32.0.0 172.15.255.255",
        "1.2.3.4/0            ! 9.9.9.9                              ! a.test ::2",
        "fd00::/9,[::2]       ! fd7f::1 fd00::1%eth0 ::2             ! fd80::1 253.0.0.1",
        "::ffff:10.0.0.0/104  ! 10.9.9.9                             ! 11.0.0.0",
        "bücher.test          ! xn--bcher-kva.test a.BÜCHER.test     ! bucher.test",
        "xn--bcher-kva.test   ! bücher.test                          ! bucher.test",
        "ci-*,*-dev,a*b*c.x   ! ci-1.test my-dev abc.x a1b2c.x       ! xci-1 my-dev.x acb.x ac.x",
        "*corp*,ab*ba         ! a.corp.test corp abba                ! cor.p aba",
        "<local>              ! build                                ! build.test ::2",
        "https://a.test/      ! a.test                               ! https",
        "\"a.test\",\"b\"     ! a.test b                             ! c"
      })
  void givesEachSpellingItsObviousMeaning(String text, String matching, String others) {
    NoProxy list = list(text);
    assertThat(list.warning()).isNull();
    assertThat(Setting.split(matching, "")).allMatch(host -> list.match(host, 80) != null);
    assertThat(Setting.split(others, "")).noneMatch(host -> list.match(host, 80) != null);
  }

  @ParameterizedTest
  @ValueSource(strings = {"10.0.0.0/33", "10.0.0", "300.*", "a:b", "a..b", ":1", "a/b", "$HOSTS"})
  void anUnreadableEntryGivesOneWarningAndTheRestWork(String entry) throws Exception {
    Settings settings =
        Given.settings(
            "proxy=p", "no_proxy=a.test, .corp.test," + entry + ",*.lab.test,10.0.0.0/8,build");
    assertThat(settings.warnings()).singleElement().asString().contains("no_proxy", entry);
    assertThat(Stream.of("a.test", "x.corp.test", "x.lab.test", "10.1.1.1", "build", "b.test"))
        .map(host -> settings.exceptions().get(0).match(host, 443))
        .containsExactly("a.test", ".corp.test", "*.lab.test", "10.0.0.0/8", "build", null);
  }

  @Test
  void findsEachOfTenThousandEntries() {
    NoProxy list =
        list(
            IntStream.range(0, 2500)
                .mapToObj(
                    i -> "h%d.test,w%<d-*,*-%<d.lab,10.%d.%d.0/24".formatted(i, i / 256, i % 256))
                .collect(Collectors.joining(",")));
    for (int i = 0; i < 2500; i++) {
      assertThat(list.match("a.h" + i + ".test", 1)).isEqualTo("h" + i + ".test");
      assertThat(list.match("w" + i + "-x", 1)).isEqualTo("w" + i + "-*");
      assertThat(list.match("x-" + i + ".lab", 1)).isEqualTo("*-" + i + ".lab");
      assertThat(list.match("10." + i / 256 + "." + i % 256 + ".7", 1)).endsWith(".0/24");
    }
    assertThat(list.match("h2500.test", 1)).isNull();
  }

  /** We differ where a space separates entries, and where /0 covers every address. */
  @TestFactory
  Stream<DynamicTest> givesCurlsAnswers() throws IOException {
    return vectors("noproxy-curl.tsv", Set.of(1, 90));
  }

  /** Go exempts loopback in its matcher, and leaves example.com out of .example.com. */
  @TestFactory
  Stream<DynamicTest> givesGosAnswersWhereCurlAgrees() throws IOException {
    return vectors("noproxy-go.tsv", Set.of(1, 2, 3, 4, 16, 29));
  }

  /** Runs a table that is kept outside the repository, if it is there. */
  private static Stream<DynamicTest> vectors(String name, Set<Integer> differingRows)
      throws IOException {
    Path file = Path.of(System.getProperty("shared.dir", "../../shared"), "vectors", name);
    String[] rows = Files.exists(file) ? Files.readString(file).split("\n") : new String[0];
    return IntStream.range(1, rows.length)
        .mapToObj(i -> dynamicTest(rows[i], () -> check(rows[i], differingRows.contains(i))));
  }

  private static void check(String row, boolean differs) {
    String[] fields = row.split("\t", -1);
    int port = fields[1].isEmpty() ? 80 : Integer.parseInt(fields[1]);
    assertThat(list(fields[2]).match(fields[0], port) != null)
        .as(row)
        .isEqualTo(fields[3].equals("direct") != differs);
  }
}
