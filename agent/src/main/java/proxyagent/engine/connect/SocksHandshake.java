package proxyagent.engine.connect;

import java.io.EOFException;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Credentials;
import proxyagent.config.Hosts;
import proxyagent.config.ProxyUrl;
import proxyagent.engine.connect.Trace.Step;
import proxyagent.io.Waits;
import proxyagent.io.Wire;

/** What the SOCKS versions share: a series of requests, each with an answer of a known size. */
abstract class SocksHandshake implements TunnelHandshake {
  final Call call;
  final Reporter reporter;
  final ProxyUrl proxy;
  private final LoginRefresh refresh;
  private @Nullable ByteBuffer request;
  private @Nullable ByteBuffer answer;
  private @Nullable LoginDelay pause;
  private boolean heard;
  private boolean startsOver;

  SocksHandshake(Call call, Reporter reporter, Upstream upstream) {
    this.reporter = reporter;
    this.call = call;
    this.proxy = upstream.url;
    this.refresh = new LoginRefresh(upstream);
  }

  /** Makes the first {@link #ask}. */
  abstract void begin() throws IOException;

  /** Takes an answer: returns true if the tunnel is open, and otherwise asks again. */
  abstract boolean answered(byte[] bytes) throws IOException;

  /** If positive, the request is not sent yet, and this is asked again after so many ns. */
  long delayNanos() throws IOException {
    return 0;
  }

  /** The connection ended while an answer was due. */
  void unanswered() {}

  /** Starts over on a new connection if the password may have changed. Otherwise throws. */
  final void startOver(@Nullable Credentials used, RouteFailure refusal, boolean paused)
      throws RouteFailure {
    if (!refresh.retries(used, refusal, paused)) {
      throw refusal;
    }
    startsOver = true;
  }

  final void ask(byte[] bytes, int answerLength) {
    request = ByteBuffer.wrap(bytes);
    answer = ByteBuffer.allocate(answerLength);
  }

  @Override
  public Step step() {
    return request == null && proxy.login() != null ? Step.LOGIN : Step.TUNNEL;
  }

  @Override
  public final boolean wasAnswered() {
    return heard;
  }

  @Override
  public final Progress advance(Link link, Waits waits) throws IOException {
    while (true) {
      if (startsOver) {
        startsOver = false;
        request = null;
        return Progress.REDIAL;
      } else if (request == null || answer == null) {
        if (!refresh.isReady(waits)) {
          return Progress.WAITING;
        }
        begin();
        continue;
      }
      if (pause != null && !pause.isOver(waits)) {
        return Progress.WAITING;
      }
      pause = null;
      long delay = delayNanos();
      if (startsOver) {
        continue;
      }
      if (delay > 0) {
        pause = new LoginDelay(delay);
      } else if (!link.wire.write(request)) {
        waits.toWrite(link.wire);
        return Progress.WAITING;
      } else if (!read(link.wire, answer)) {
        waits.toRead(link.wire);
        return Progress.WAITING;
      } else if (answered(answer.array())) {
        reporter.passed(Step.TUNNEL, "SOCKS to " + call.authority());
        return Progress.OPEN;
      }
    }
  }

  private boolean read(Wire wire, ByteBuffer into) throws IOException {
    try {
      if (wire.read(into) < 0) {
        throw new EOFException("it closed the connection");
      }
      heard |= into.position() > 0;
      return !into.hasRemaining();
    } catch (IOException e) {
      unanswered();
      throw e;
    }
  }

  /** The address to give the proxy, or null if it is to get the name. */
  final byte @Nullable [] address(boolean proxyResolves) throws RouteFailure {
    List<InetAddress> resolved = call.addresses();
    return proxyResolves || resolved.isEmpty()
        ? Hosts.parseAddress(call.safeHost())
        : resolved.get(0).getAddress();
  }

  final RouteFailure refused(Step step, String why) {
    return Failures.refused(call, proxy, step, why);
  }
}
