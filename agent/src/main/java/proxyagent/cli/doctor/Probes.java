package proxyagent.cli.doctor;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.Socket;
import java.security.GeneralSecurityException;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import proxyagent.cli.common.PlannedRoute;
import proxyagent.config.ProxyUrl;
import proxyagent.config.Settings;
import proxyagent.engine.Engine;
import proxyagent.engine.OwnSocket;
import proxyagent.engine.connect.Call;
import proxyagent.engine.connect.RouteFailure;
import proxyagent.engine.connect.Trace;
import proxyagent.jvm.Immutable;
import proxyagent.rules.Destination;
import proxyagent.tls.Roots;

/** Extra connections to the proxy, which tell two causes of a failure apart. */
final class Probes {
  private static final int PROBE_MILLIS = 10_000;

  private final PlannedRoute plan;
  private final Settings settings;
  private final Engine engine;

  Probes(PlannedRoute plan, Settings settings, Engine engine) {
    this.plan = plan;
    this.settings = settings;
    this.engine = engine;
  }

  /** The certificates that the proxy's port shows, or none if it does not speak TLS. */
  List<X509Certificate> chainOf(ProxyUrl proxy) {
    ChainRecorder recorder = null;
    try (Socket tcp = new Socket(Proxy.NO_PROXY)) {
      recorder = new ChainRecorder(Roots.ofApp(settings));
      int millis = (int) Math.min(PROBE_MILLIS, settings.connectTimeoutNanos() / 1_000_000);
      tcp.connect(new InetSocketAddress(proxy.host(), proxy.port()), millis);
      tcp.setSoTimeout(millis);
      recorder.handshake(tcp, proxy.host(), proxy.port());
    } catch (IOException | GeneralSecurityException e) {
      // The chain is recorded even if the handshake fails.
    }
    return recorder == null ? Immutable.list() : recorder.chain();
  }

  /** Whether the proxy opens, or at least tries to open, a tunnel to port 443 of the same host. */
  boolean allowsUsualPort() {
    Destination to = plan.destination;
    Call call =
        engine.call(new Destination(to.host(), 443, to.address(), to.scheme()), plan.route, 0);
    CompletableFuture<Boolean> allowed = new CompletableFuture<>();
    Trace trace =
        new Trace() {
          @Override
          public void passed(Step step, String detail) {}

          @Override
          public void failed(RouteFailure failure) {
            allowed.complete(failure.status() >= 500);
          }
        };
    try (OwnSocket socket = new OwnSocket()) {
      engine.connectLater(call, socket, trace, failure -> allowed.complete(failure == null));
      return allowed.join();
    } catch (IOException e) {
      return false;
    }
  }
}
