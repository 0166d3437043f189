package proxyagent.it.model;

import static java.util.stream.Collectors.joining;

import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Serve;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.TestCa;
import proxyagent.it.model.Case.Dial;
import proxyagent.it.model.Case.Ending;
import proxyagent.it.model.Case.Password;

/**
 * Lends each case a child JVM. The agent remembers refusals by account, so a child serves again
 * only if its password was right. What it remembers by proxy is no matter: each case has new ones,
 * which a PAC script reads from the site's name. A case whose proxies must be in the settings gets
 * a child of its own.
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

  private static final Map<String, String> SETTINGS =
      Map.of(
          "dns", "proxy", "proxy-user", "ann:secret", "proxy-cacert", "" + TestCa.shared().pem());

  /** The proxy in the settings of a child that has the PAC script. Nothing listens there. */
  private final int unusedProxy = Network.freePort();

  private final Queue<Lent> idle = new ConcurrentLinkedQueue<>();
  private final Queue<Lent> idleWithGateway = new ConcurrentLinkedQueue<>();

  /** The gateway is null if the app has the agent. */
  private record Lent(App app, Serve gateway) {
    void close() {
      app.close();
      if (gateway != null) {
        gateway.close();
      }
    }
  }

  /** See {@link Trial#run}. */
  Optional<String> run(Case script) throws Exception {
    Sightings seen = new Sightings();
    try (TcpServer proxy = ModelProxy.start(script, seen, false);
        TcpServer spare = script.spare() ? ModelProxy.start(script, seen, true) : null) {
      List<Integer> ports =
          spare == null ? List.of(proxy.port()) : List.of(proxy.port(), spare.port());
      return script.dial() == Dial.FIRST_LISTED
          ? runListed(script, seen, ports)
          : runByPac(script, seen, ports);
    }
  }

  private static Optional<String> runListed(Case script, Sightings seen, List<Integer> ports)
      throws Exception {
    String start = script.tls() ? "https://127.0.0.1:" : "http://127.0.0.1:";
    String list = ports.stream().map(port -> start + port).collect(joining(" "));
    try (App child = jvm().option("proxy", list).open()) {
      return new Trial(script, seen, child, ".test", ports.get(0)).run();
    }
  }

  private Optional<String> runByPac(Case script, Sightings seen, List<Integer> ports)
      throws Exception {
    String domain =
        ports.stream()
            .map(String::valueOf)
            .collect(joining(".", script.tls() ? ".https." : ".proxy.", ".test"));
    boolean byGateway = script.dial() == Dial.GATEWAY;
    Queue<Lent> pool = byGateway ? idleWithGateway : idle;
    // To a child in which the password has worked, it is not simply wrong.
    Lent used = script.password() == Password.WRONG ? null : pool.poll();
    Lent child = used != null ? used : byGateway ? openWithGateway() : open();
    int dialled =
        byGateway
            ? child.gateway().port()
            : script.dial() == Dial.NO ? Client.NO_PROXY : unusedProxy;
    boolean reusable = false;
    try {
      Optional<String> failure = new Trial(script, seen, child.app(), domain, dialled).run();
      reusable =
          failure.isEmpty()
              && script.password() != Password.WRONG
              && script.ending() != Ending.EXIT;
      return failure.map(story -> byGateway ? story + child.gateway().child().stderr() : story);
    } finally {
      if (reusable) {
        pool.add(child);
      } else {
        child.close();
      }
    }
  }

  private Lent open() {
    Jvm jvm = jvm().option("pac", Scratch.file("model.pac", PAC));
    return new Lent(jvm.option("proxy", "127.0.0.1:" + unusedProxy).open(), null);
  }

  private static Lent openWithGateway() {
    Jvm shell = Jvm.create().env("PROXYAGENT_PAC", "" + Scratch.file("model.pac", PAC));
    SETTINGS.forEach((name, value) -> shell.env(variable(name), value));
    return new Lent(Jvm.create().withoutAgent().open(), new Serve(shell, "--open"));
  }

  private static String variable(String option) {
    return "PROXYAGENT_" + option.toUpperCase(Locale.ROOT).replace('-', '_');
  }

  private static Jvm jvm() {
    Jvm jvm = Jvm.create();
    SETTINGS.forEach(jvm::option);
    return jvm;
  }

  @Override
  public void close() {
    idle.forEach(Lent::close);
    idleWithGateway.forEach(Lent::close);
  }
}
