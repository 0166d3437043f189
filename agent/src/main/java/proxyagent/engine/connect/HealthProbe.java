package proxyagent.engine.connect;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Hosts;
import proxyagent.config.ProxyUrl;
import proxyagent.io.EventLoop;
import proxyagent.io.Machine;
import proxyagent.io.Waits;
import proxyagent.jvm.Deadline;

/**
 * Tells a hung proxy from one that waits for a slow origin, by sending a request that the proxy can
 * answer by itself. Any answer will do, even a close.
 */
final class HealthProbe implements Machine {
  private final Upstream proxy;
  private final HopAttempt attempt;
  private final ByteBuffer request;
  private final Deadline deadline;

  HealthProbe(Upstream proxy, HopAttempt attempt, long nanos) {
    this.proxy = proxy;
    this.attempt = attempt;
    this.request = ByteBuffer.wrap(request(proxy.url));
    this.deadline = new Deadline(nanos);
  }

  /** Does nothing if another is under way, or the loop cannot be had. */
  void start(EventLoop loop) {
    if (proxy.health.beginProbe() && loop.offer(this) == null) {
      proxy.health.endProbe();
    }
  }

  private static byte[] request(ProxyUrl url) {
    if (url.kind() == ProxyUrl.Kind.SOCKS4 || url.kind() == ProxyUrl.Kind.SOCKS4A) {
      // A request with no command.
      return new byte[] {4, 0, 0, 0, 0, 0, 0, 0, 0};
    } else if (url.isSocks()) {
      return new byte[] {5, 1, 0};
    }
    String host = Hosts.authority(url.host(), url.port());
    return ("OPTIONS * HTTP/1.1\r\nHost: " + host + "\r\nMax-Forwards: 0\r\n\r\n")
        .getBytes(StandardCharsets.ISO_8859_1);
  }

  @Override
  public boolean advance(Waits waits) throws IOException {
    Link link = attempt.reach(waits);
    if (link != null && !link.wire.write(request)) {
      waits.toWrite(link.wire);
    } else if (link != null && link.isQuiet()) {
      waits.toRead(link.wire);
    } else if (link != null) {
      return true;
    }
    boolean silent = waits.hasReached(deadline);
    if (silent) {
      proxy.died();
    }
    return silent;
  }

  @Override
  public void end(@Nullable IOException failure) {
    proxy.health.endProbe();
    attempt.abandon();
  }
}
