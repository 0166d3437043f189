package proxyagent.cli.doctor;

import java.io.IOException;
import java.net.Socket;
import java.nio.channels.SocketChannel;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import proxyagent.cli.common.Address;
import proxyagent.cli.common.PlannedRoute;
import proxyagent.config.ConfigException;
import proxyagent.config.Credentials;
import proxyagent.config.NoProxy;
import proxyagent.config.Option;
import proxyagent.config.Settings;
import proxyagent.engine.Engine;
import proxyagent.engine.OwnSocket;
import proxyagent.engine.connect.RouteFailure;
import proxyagent.engine.connect.Trace;
import proxyagent.http.Reply;
import proxyagent.jvm.Immutable;
import proxyagent.rules.Route;
import proxyagent.rules.Scheme;

/** Takes one connection through the real engine, and reports each step. */
final class Doctor implements Trace {
  private final Address address;
  private final Settings settings;
  private final Engine engine;
  private final Report report;

  /** The engine's threads must not block, so this thread does the printing and the probing. */
  private final BlockingQueue<Runnable> events = new LinkedBlockingQueue<>();

  private @Nullable Fixes fixes;
  private boolean connecting = true;
  private @Nullable IOException connectFailure;
  private int failures;
  private boolean proxied;

  Doctor(Address address, Settings settings, Engine engine, Report report) {
    this.address = address;
    this.settings = settings;
    this.engine = engine;
    this.report = report;
  }

  /** Returns whether the destination can be reached. */
  boolean examine() throws ConfigException, InterruptedException {
    reportSettings();
    PlannedRoute plan = PlannedRoute.of(address, settings);
    boolean works = follow(plan);
    if (!works) {
      SystemHint.give(plan, settings, report);
    }
    return works;
  }

  private boolean follow(PlannedRoute plan) throws InterruptedException {
    Route route = plan.route;
    fixes = new Fixes(plan, settings, engine);
    if (route.kind() == Route.Kind.BROKEN) {
      report.fail("route", route.reason(), Fixes.forMalformedProxy(route.reason()));
      return false;
    }
    report.pass("route", describe(route) + ", by " + plan.why());
    try (OwnSocket socket = new OwnSocket()) {
      if (!connect(plan, socket)) {
        return false;
      }
      Scheme scheme = address.scheme != null ? address.scheme : route.scheme();
      SocketChannel channel = socket.channel();
      channel.configureBlocking(true);
      return scheme == null || scheme == Scheme.FTP || requestFromOrigin(channel.socket(), scheme);
    } catch (IOException e) {
      report.fail("tcp", "this machine gave no socket (" + e.getMessage() + ")", Immutable.list());
      return false;
    }
  }

  private static String describe(Route route) {
    List<String> hops = route.hops().stream().map(Object::toString).collect(Collectors.toList());
    String text = hops.isEmpty() ? route.kind().name() : String.join(", then ", hops);
    Route fallback = route.fallback();
    return fallback == null || fallback.kind() == Route.Kind.BROKEN
        ? text
        : text + ", then " + describe(fallback);
  }

  @Override
  public void passed(Step step, String detail) {
    long now = System.nanoTime();
    events.add(
        () -> {
          proxied |= step == Step.TUNNEL || step == Step.FORWARD;
          report.pass(name(step), detail, now);
        });
  }

  @Override
  public void failed(RouteFailure failure) {
    long now = System.nanoTime();
    events.add(
        () -> {
          // Only the first failure gets a fix, since finding one may probe the proxy.
          List<String> fix =
              failures++ == 0 ? Objects.requireNonNull(fixes).of(failure) : Immutable.list();
          report.fail(name(failure.step()), String.valueOf(failure.getMessage()), fix, now);
        });
  }

  private void reportSettings() {
    List<String> notes = new ArrayList<>(LoginStatus.of(settings));
    if (!settings.allChildren() && isOnlyForJvms()) {
      notes.add("these reach only JVMs; to take npm, git or curl along, set children=all");
    }
    report.settings(settings.shown(), notes);
    for (String remark : settings.remarks()) {
      report.warn("settings", remark, Fixes.forRemark(remark));
    }
    for (String warning : settings.warnings()) {
      List<String> fix = Immutable.list();
      for (NoProxy list : settings.exceptions()) {
        fix = warning.equals(list.warning()) ? Fixes.forUnreadableEntries(list) : fix;
      }
      report.warn("settings", warning, fix);
    }
  }

  /** Whether the way out is in settings that other programs do not read, or cannot follow. */
  private boolean isOnlyForJvms() {
    return settings.hasScript()
        || settings.proxyUser() != null
        || (settings.get(Option.CACERT) != null && settings.standardVariable(Option.CACERT) == null)
        || settings.proxies().stream()
            .anyMatch(
                proxy -> {
                  Credentials login = proxy.credentials();
                  return !proxy.setting().matches("(?i)[a-z]+_proxy")
                      || (login != null && login.user().contains("\\"));
                });
  }

  private boolean connect(PlannedRoute plan, OwnSocket socket)
      throws IOException, InterruptedException {
    engine.connectLater(
        engine.call(plan.destination, plan.route, 0),
        socket,
        this,
        failure ->
            events.add(
                () -> {
                  connectFailure = failure;
                  connecting = false;
                }));
    while (connecting) {
      events.take().run();
    }
    if (connectFailure != null && failures == 0) {
      report.fail("route", String.valueOf(connectFailure.getMessage()), Immutable.list());
    }
    return connectFailure == null;
  }

  /** The steps that are the app's own: TLS with the origin, and one request. */
  private boolean requestFromOrigin(Socket tcp, Scheme scheme) throws IOException {
    tcp.setSoTimeout((int) (settings.connectTimeoutNanos() / 1_000_000));
    Socket socket = tcp;
    if (scheme == Scheme.HTTPS) {
      socket = new OriginCertificate(address, settings, proxied, report).verify(tcp);
      if (socket == null) {
        return false;
      }
    }
    int earlierFailures = failures;
    Reply reply = null;
    String trouble = "";
    try {
      reply = OriginRequest.send(socket, address, scheme);
    } catch (IOException e) {
      trouble = String.valueOf(e.getMessage());
    }
    // For plain HTTP the login comes only with the request.
    for (Runnable event = events.poll(); event != null; event = events.poll()) {
      event.run();
    }
    if (failures > earlierFailures) {
      return false;
    } else if (reply == null) {
      report.fail(
          "http",
          "no HTTP reply (" + trouble + "); check the URL's scheme and port",
          proxied || scheme != Scheme.HTTP
              ? Immutable.list()
              : Objects.requireNonNull(fixes).forSilence());
      return false;
    }
    return judge(reply, proxied && scheme == Scheme.HTTP);
  }

  /** Any status from the origin shows that the route works. An error from the proxy does not. */
  private boolean judge(Reply reply, boolean forwarded) {
    int status = reply.status();
    boolean gateway = status == 407 || (status >= 502 && status <= 504);
    if (status < 400) {
      report.pass("http", reply.summary());
    } else if (reply.isSignedByProxy() || (forwarded && gateway)) {
      String why = status >= 500 ? "could not reach the host" : "refuses this request";
      report.fail(
          "http", reply.summary() + ": the proxy " + why, Objects.requireNonNull(fixes).bypass());
      return false;
    } else {
      String whose =
          forwarded ? "the origin's answer, or else the proxy's" : "the origin's own answer";
      report.warn("http", reply.summary() + ": " + whose, Immutable.list());
    }
    return true;
  }

  private static String name(Step step) {
    return step.name().toLowerCase(Locale.ROOT);
  }
}
