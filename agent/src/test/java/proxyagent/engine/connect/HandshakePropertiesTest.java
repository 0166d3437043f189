package proxyagent.engine.connect;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.List;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.constraints.Size;
import proxyagent.engine.connect.HandshakeFuzz.Outcome;

class HandshakePropertiesTest {
  private static final String PORT = "\0\7";

  /** A proxy, and all that it says to open a tunnel. */
  record Success(String proxy, String answer) {
    byte[] bytes() {
      return answer.getBytes(ISO_8859_1);
    }
  }

  @Provide
  Arbitrary<Success> successes() {
    return Arbitraries.of(
        List.of(
            new Success("socks5h://ann:pw@p", "\5\2" + "\1\0" + "\5\0\0\1" + "addr" + PORT),
            new Success("socks5://p", "\5\0" + "\5\0\0\4" + "a".repeat(16) + PORT),
            new Success("socks5://p", "\5\0" + "\5\0\0\3\377" + "n".repeat(255) + PORT),
            new Success("socks5://p", "\5\0" + "\5\0\0\3\0" + PORT),
            new Success("socks4://p", "\0Z" + PORT + "addr"),
            new Success("socks4a://ann@p", "\0Z" + PORT + "addr"),
            new Success("http://p", "HTTP/1.1 200\n\n"),
            new Success("http://p", "HTTP/1.1 100 A\r\n\r\nHTTP/1.1 200 B\r\nC: d\r\n\r\n")));
  }

  @Property(seed = "1", tries = 300)
  void whatFollowsTheAnswerIsLeftForTheApp(
      @ForAll("successes") Success success, @ForAll @Size(max = 20) byte[] data) throws Exception {
    ByteBuffer all = ByteBuffer.allocate(success.bytes().length + data.length);

    assertThat(HandshakeFuzz.check(success.proxy(), all.put(success.bytes()).put(data).flip()))
        .isEqualTo(new Outcome("OPEN", data.length));
  }

  @Property(seed = "2", tries = 300)
  void anAnswerThatIsCutShortOpensNothing(@ForAll("successes") Success success, @ForAll int cut)
      throws Exception {
    ByteBuffer part =
        ByteBuffer.wrap(success.bytes(), 0, Math.floorMod(cut, success.bytes().length));

    assertThat(HandshakeFuzz.check(success.proxy(), part).end()).contains("closed the connection");
  }

  @Property(seed = "3")
  void aDamagedAnswerEndsAlikeInAnyPieces(
      @ForAll("successes") Success success, @ForAll int at, @ForAll byte value) throws Exception {
    byte[] damaged = success.bytes();
    damaged[Math.floorMod(at, damaged.length)] = value;

    assertThat(HandshakeFuzz.check(success.proxy(), ByteBuffer.wrap(damaged)).end())
        .matches("OPEN|.*(Exception|Failure|BadMessage): .*");
  }
}
