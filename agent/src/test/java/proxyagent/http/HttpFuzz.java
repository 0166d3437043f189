package proxyagent.http;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.Locale;
import proxyagent.http.Rewriting.Out;
import proxyagent.http.Rewriting.Result;

/** What holds for any bytes at all. Called by scripts/fuzz, and by the property tests. */
public final class HttpFuzz {
  private HttpFuzz() {}

  public static void fuzzerTestOneInput(byte[] bytes) {
    String input = new String(bytes, ISO_8859_1);
    FirstBytes.of(ByteBuffer.wrap(bytes));
    check(input.startsWith("HTTP/"), input, List.of(1));
  }

  static void check(boolean replies, String input, List<Integer> sizes) {
    Result whole = Rewriting.run(replies, input, List.of());
    assertThat(Rewriting.run(replies, input, sizes)).as("in pieces").isEqualTo(whole);

    Result next = Rewriting.run(replies, whole.bytes(), List.of());
    assertThat(next.messages().stream().map(Out::body).toList())
        .as("the bodies that the next hop finds")
        .isEqualTo(whole.messages().stream().map(Out::body).toList());

    for (Out message : whole.messages()) {
      assertThat(message.head().replace("\r\n", "")).doesNotContain("\r", "\n", "\0");
      if (!replies) {
        checkRequest(List.of(message.head().split("\r\n")));
      }
    }
  }

  private static void checkRequest(List<String> lines) {
    assertThat(lines.get(0).split(" ")).hasSize(3);
    assertThat(lines.get(0).split(" ")[1] + "/").startsWith("http://" + Rewriting.AUTHORITY + "/");
    assertThat(named(lines, "host:"))
        .singleElement()
        .matches(("Host: " + Rewriting.AUTHORITY)::equalsIgnoreCase);
    assertThat(named(lines, "proxy-authorization:"))
        .containsExactly("Proxy-Authorization: " + Rewriting.LOGIN);
    assertThat(named(lines, "content-length:").size() + named(lines, "transfer-encoding:").size())
        .isLessThan(2);
  }

  private static List<String> named(List<String> lines, String name) {
    return lines.stream().filter(line -> line.toLowerCase(Locale.ROOT).startsWith(name)).toList();
  }
}
