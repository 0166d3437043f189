package proxyagent.engine.connect;

import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import proxyagent.config.ProxyUrl;
import proxyagent.config.Settings;
import proxyagent.io.EventLoop;
import proxyagent.io.Workers;
import proxyagent.tls.ProxyTls;

/** The proxies that have been used, and what they share. */
public final class Upstreams {
  /** A PAC script could name any number. */
  private static final int MAX = 256;

  final Workers workers;
  final EventLoop loop;
  private final Settings settings;
  private final Map<ProxyUrl, Upstream> known = new HashMap<>();
  private @Nullable ProxyTls tls;

  public Upstreams(Settings settings, Workers workers, EventLoop loop) {
    this.settings = settings;
    this.workers = workers;
    this.loop = loop;
  }

  /** A tunnel is about to be asked for. In a burst, its connection is opened now. */
  public void expect(ProxyUrl url, Call call, Reporter reporter) {
    Spares spares = of(url).spares;
    if (spares.areWanted()) {
      spares.open(1, call, reporter);
    }
  }

  synchronized Upstream of(ProxyUrl url) {
    Upstream upstream = known.get(url);
    if (upstream == null) {
      if (known.size() == MAX) {
        known.clear();
      }
      boolean secure = url.kind() == ProxyUrl.Kind.HTTPS;
      tls = secure && tls == null ? new ProxyTls(settings) : tls;
      upstream = new Upstream(url, settings, secure ? tls : null, workers, loop);
      known.put(url, upstream);
    }
    return upstream;
  }
}
