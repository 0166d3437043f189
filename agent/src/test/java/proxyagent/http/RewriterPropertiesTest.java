package proxyagent.http;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.stream.Collectors;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import proxyagent.http.Rewriting.Out;

class RewriterPropertiesTest {
  private static final String SEED = "9112";

  /** A message as a peer writes it. */
  record Written(String head, String body) {}

  @Property(seed = SEED, tries = 300)
  void pipelinedRequestsKeepTheirBodiesInAnySplit(
      @ForAll("requests") List<Written> requests, @ForAll("sizes") List<Integer> sizes) {
    assertKeepsBodies(false, requests, sizes);
  }

  @Property(seed = SEED, tries = 300)
  void repliesKeepTheirBodiesInAnySplit(
      @ForAll("replies") List<Written> replies, @ForAll("sizes") List<Integer> sizes) {
    assertKeepsBodies(true, replies, sizes);
  }

  @Property(seed = SEED, tries = 1000)
  void damagedRequestsAreRefusedOrReadInOneWayOnly(
      @ForAll("damagedRequests") String input, @ForAll("sizes") List<Integer> sizes) {
    HttpFuzz.check(false, input, sizes);
  }

  @Property(seed = SEED, tries = 1000)
  void damagedRepliesAreRefusedOrReadInOneWayOnly(
      @ForAll("damagedReplies") String input, @ForAll("sizes") List<Integer> sizes) {
    HttpFuzz.check(true, input, sizes);
  }

  @Property(seed = SEED, tries = 300)
  void readingWhatIsSafeNeverPassesTheHead(
      @ForAll("replies") List<Written> replies, @ForAll("sizes") List<Integer> arrivals)
      throws BadMessage {
    String head = replies.get(0).head();
    ByteBuffer wire = ISO_8859_1.encode(head + "\r\n\nthe origin's greeting");
    HeadParser parser = HeadParser.forReply();
    Head parsed = null;
    for (int i = 0; parsed == null; i++) {
      int count = Math.min(parser.safeToRead(), arrivals.get(i % arrivals.size()));
      parsed = parser.feed(wire.slice(wire.position(), count));
      wire.position(wire.position() + count);
    }
    assertThat(wire.position()).isEqualTo(head.length());
  }

  private static void assertKeepsBodies(boolean replies, List<Written> sent, List<Integer> sizes) {
    Rewriting.Result result = Rewriting.run(replies, join(sent), sizes);
    assertThat(result.refusal()).isEmpty();
    assertThat(result.messages())
        .extracting(Out::body)
        .isEqualTo(sent.stream().map(Written::body).toList());
    HttpFuzz.check(replies, join(sent), sizes);
  }

  @Provide
  Arbitrary<List<Integer>> sizes() {
    return Arbitraries.integers().between(1, 40).list().ofMinSize(1).ofMaxSize(6);
  }

  @Provide
  Arbitrary<List<Written>> requests() {
    return messages(
        "POST / HTTP/1.1",
        "PUT /a?b=http://c/ HTTP/1.1",
        "OPTIONS * HTTP/1.1",
        "GET http://other.test?x HTTP/1.1",
        "GET //other.test/ HTTP/1.1");
  }

  @Provide
  Arbitrary<List<Written>> replies() {
    return messages("HTTP/1.1 200 OK", "HTTP/1.1 200", "HTTP/1.0 404 Not Found", "HTTP/1.1 407 ");
  }

  @Provide
  Arbitrary<String> damagedRequests() {
    return damaged(requests());
  }

  @Provide
  Arbitrary<String> damagedReplies() {
    return damaged(replies());
  }

  private static Arbitrary<List<Written>> messages(String... firstLines) {
    Arbitrary<List<String>> fields =
        Arbitraries.of(
                "Host: other.test",
                "Connection: close, Content-Length, Host",
                "Proxy-Authorization: Basic dGhlaXJz",
                "Folded: a\r\n\tContent-Length: 9",
                "Empty:",
                "Name: \u00e4")
            .list()
            .uniqueElements();
    Arbitrary<List<String>> parts =
        Arbitraries.of("x", "\r\n", "0\r\n\r\n", "GET / HTTP/1.1\r\n\r\n", "\u00ff".repeat(17))
            .list()
            .ofMaxSize(4);
    return Combinators.combine(
            Arbitraries.of(firstLines),
            fields,
            Arbitraries.of("\r\n", "\n"),
            parts,
            Arbitraries.of(false, true))
        .as(RewriterPropertiesTest::write)
        .list()
        .ofMinSize(1)
        .ofMaxSize(3);
  }

  private static Written write(
      String firstLine, List<String> fields, String lineEnd, List<String> parts, boolean chunked) {
    StringBuilder body = new StringBuilder();
    for (String part : parts) {
      body.append(chunked ? "%x;a=b\r\n%s\r\n".formatted(part.length(), part) : part);
    }
    body.append(chunked ? "0\r\nTrailer: t\r\n\r\n" : "");
    StringBuilder head = new StringBuilder(firstLine + lineEnd);
    fields.forEach(field -> head.append(field).append(lineEnd));
    head.append(chunked ? "Transfer-Encoding: chunked" : "Content-Length: " + body.length());
    return new Written(head + lineEnd + lineEnd, body.toString());
  }

  private static Arbitrary<String> damaged(Arbitrary<List<Written>> sound) {
    Arbitrary<String> insertions =
        Arbitraries.of(
            "",
            "\r",
            "\n",
            "\0",
            " ",
            ":",
            ",",
            "7",
            "\nContent-Length: 3\r\n",
            "\nTransfer-Encoding:\r\n",
            "\nTransfer-Encoding: chunked\r\n");
    return Combinators.combine(
            sound.map(RewriterPropertiesTest::join),
            Arbitraries.integers().between(0, 500),
            Arbitraries.integers().between(0, 2),
            insertions)
        .as(
            (text, place, removed, insertion) -> {
              int at = place % text.length();
              return new StringBuilder(text).replace(at, at + removed, insertion).toString();
            });
  }

  private static String join(List<Written> messages) {
    return messages.stream().map(each -> each.head() + each.body()).collect(Collectors.joining());
  }
}
