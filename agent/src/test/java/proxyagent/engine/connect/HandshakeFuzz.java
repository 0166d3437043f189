package proxyagent.engine.connect;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import proxyagent.config.ConfigException;
import proxyagent.config.Given;
import proxyagent.config.Settings;
import proxyagent.engine.connect.TunnelHandshake.Progress;
import proxyagent.io.EventLoop;
import proxyagent.io.Waits;
import proxyagent.io.Wire;
import proxyagent.io.Workers;
import proxyagent.log.Statistics;
import proxyagent.rules.Destination;
import proxyagent.rules.Route;
import proxyagent.rules.Router;

/**
 * What holds for any answer to a request for a tunnel, by SOCKS or CONNECT. Called by scripts/fuzz,
 * and by the property tests.
 */
public final class HandshakeFuzz {
  /** An input's first byte picks one. */
  static final List<String> PROXIES =
      List.of("socks5h://ann:pw@p", "socks5://p", "socks4://p", "socks4a://ann@p", "http://p");

  /** How a handshake ended, and how many bytes it left for the app. */
  record Outcome(String end, int left) {}

  private static final AtomicInteger RUNS = new AtomicInteger();

  private HandshakeFuzz() {}

  public static void fuzzerTestOneInput(byte[] bytes) throws Exception {
    if (bytes.length > 0) {
      String proxy = PROXIES.get((bytes[0] & 0xff) % PROXIES.size());
      check(proxy, ByteBuffer.wrap(bytes, 1, bytes.length - 1));
    }
  }

  /** Any exception other than an IOException gets out, and is a finding. */
  static Outcome check(String proxy, ByteBuffer answer) throws Exception {
    Outcome whole = run(proxy, answer.duplicate(), Integer.MAX_VALUE);
    Outcome inPieces = run(proxy, answer.duplicate(), 1);
    assertThat(inPieces.end()).isEqualTo(whole.end()).doesNotContain("\r", "\n", "\0");
    if (whole.end().equals("OPEN")) {
      assertThat(inPieces.left()).isEqualTo(whole.left());
    }
    return whole;
  }

  private static Outcome run(String proxy, ByteBuffer answer, int mostAtOnce)
      throws ConfigException, IOException {
    // Naming a scheme keeps a challenge from leading to the machine's Kerberos files.
    // Each run has a password of its own, and no state folder, so that no refusal pauses the next.
    String url = proxy.replace(":pw@", ":pw" + RUNS.incrementAndGet() + "@");
    Settings settings =
        Given.settings("proxy-auth=basic", "all_proxy=" + url, "XDG_STATE_HOME=/dev/null");
    Destination to =
        new Destination(
            "a.test", 7, InetAddress.getByAddress(new byte[] {(byte) 192, 0, 2, 1}), null);
    Route route = new Router(settings, own -> false, own -> false).route(to);
    Call call = new Call(to, route, settings.connectTimeoutNanos(), false, null);
    Upstream upstream =
        new Upstreams(settings, new Workers(), new EventLoop("unused"))
            .of(settings.proxies().get(0));
    Link link = new Link(new Scripted(answer, mostAtOnce), upstream, false, false, call);
    TunnelHandshake handshake =
        HopAttempt.handshake(call, new Reporter(call, new Statistics(), null), upstream);
    try {
      Progress progress = Progress.WAITING;
      for (int turns = 2 * answer.remaining() + 2; progress == Progress.WAITING; turns--) {
        assertThat(turns).as("turns left before it must have ended").isPositive();
        progress = handshake.advance(link, new Waits(null));
      }
      return new Outcome(progress.name(), answer.remaining());
    } catch (IOException e) {
      return new Outcome(e.toString(), answer.remaining());
    }
  }

  /** Gives the answer in pieces, with a wait before each, and then ends. */
  private static final class Scripted extends Wire {
    private final ByteBuffer answer;
    private final int mostAtOnce;
    private int arrived;

    Scripted(ByteBuffer answer, int mostAtOnce) {
      super(null);
      this.answer = answer;
      this.mostAtOnce = mostAtOnce;
    }

    @Override
    public int read(ByteBuffer into) {
      if (arrived == 0) {
        arrived = Math.min(mostAtOnce, answer.remaining());
        return arrived == 0 ? -1 : 0;
      }
      int count = move(answer.slice(answer.position(), arrived), into);
      answer.position(answer.position() + count);
      arrived -= count;
      return count;
    }

    @Override
    public boolean write(ByteBuffer... from) {
      for (ByteBuffer buffer : from) {
        buffer.position(buffer.limit());
      }
      return true;
    }
  }
}
