package proxyagent.it.model;

import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.TestCa;
import proxyagent.it.model.Case.Ending;
import proxyagent.it.model.Case.Password;

/**
 * Lends each case a child JVM. The agent remembers refusals by account, so a child serves again
 * only if its password was right. What it remembers by proxy is no matter: each case has new ones,
 * which a PAC script reads from the site's name.
 */
final class Children implements AutoCloseable {
  /** A site whose name starts with this has the spare proxy first in its route. */
  static final String SPARE_FIRST = "other-";

  private static final String PAC =
      """
      function FindProxyForURL(url, host) {
        var labels = host.split(".");
        var ports = labels.slice(2, -1);
        if (host.indexOf("%s") == 0) ports.reverse();
        var kind = labels[1].toUpperCase();
        return ports.map(function (port) { return kind + " 127.0.0.1:" + port; }).join("; ");
      }
      """
          .formatted(SPARE_FIRST);

  private final Queue<App> idle = new ConcurrentLinkedQueue<>();

  /** The end of the names whose route is these proxies; {@code spare} may be null. */
  static String domain(boolean tls, TcpServer proxy, TcpServer spare) {
    return (tls ? ".https." : ".proxy.")
        + proxy.port()
        + (spare == null ? "" : "." + spare.port())
        + ".test";
  }

  /** See {@link Trial#run}. */
  Optional<String> run(Case script) throws Exception {
    // To a child in which the password has worked, it is not simply wrong.
    App used = script.password() == Password.WRONG ? null : idle.poll();
    App child = used != null ? used : open();
    boolean reusable = false;
    try {
      Optional<String> failure = new Trial(script, child).run();
      reusable =
          failure.isEmpty()
              && script.password() != Password.WRONG
              && script.ending() != Ending.EXIT;
      return failure;
    } finally {
      if (reusable) {
        idle.add(child);
      } else {
        child.close();
      }
    }
  }

  private static App open() {
    return Jvm.create()
        .option("pac", Scratch.file("model.pac", PAC))
        .option("dns", "proxy")
        .option("proxy-user", "ann:secret")
        .option("proxy-cacert", TestCa.shared().pem())
        .open();
  }

  @Override
  public void close() {
    idle.forEach(App::close);
  }
}
