package proxyagent.pac;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.time.Clock;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.LongSupplier;
import proxyagent.config.ConfigException;
import proxyagent.config.Settings;
import proxyagent.rules.Destination;
import proxyagent.rules.Scheme;

/** A made-up machine for scripts: fixed names, and Friday 2026-01-02 01:30:15 at UTC+2. */
final class Scripts {
  static final Destination SITE = site("a.test");

  private static final Map<String, List<String>> NAMES =
      Map.of(
          "in.test", List.of("10.1.2.3"),
          "both.test", List.of("2001:db8::1", "192.0.2.1"),
          "six.test", List.of("2001:db8::2"));

  final List<String> lookups = new CopyOnWriteArrayList<>();
  final PacEnvironment environment =
      new PacEnvironment(
          this::lookUp,
          () -> Clock.fixed(Instant.parse("2026-01-01T23:30:15Z"), ZoneOffset.ofHours(2)));

  static Destination site(String host) {
    return new Destination(host, 443, null, Scheme.HTTPS);
  }

  static String function(String body) {
    return "function FindProxyForURL(url, host) {\n" + body + "\n}\n";
  }

  static String returning(String answer) {
    return function("return '" + answer + "';");
  }

  static Settings settings(Object location) {
    try {
      return Settings.load(
          Map.of("pac", location.toString(), "proxy-user", "ann:pw"), Map.of(), new Properties());
    } catch (ConfigException e) {
      throw new AssertionError(e);
    }
  }

  /** The first hop's host, or DIRECT. */
  static String firstHop(PacScript script) throws IOException {
    var proxy = script.evaluate(SITE).get(0).proxy();
    return proxy == null ? "DIRECT" : proxy.host();
  }

  PacScript open(Object location, LongSupplier clock) {
    return open(settings(location), clock, environment, Limits.STANDARD);
  }

  static PacScript open(
      Settings settings, LongSupplier clock, PacEnvironment environment, Limits limits) {
    return new PacScript(settings, PacScript.source(settings), clock, environment, limits);
  }

  String run(String body, Limits limits) throws PacFailure {
    return new CompiledScript(function(body), 0, environment, limits)
        .findProxy("https://a.test/", "a.test", () -> {})
        .text;
  }

  private List<InetAddress> lookUp(String name) {
    lookups.add(name);
    return NAMES.getOrDefault(name, List.of()).stream().map(Scripts::literal).toList();
  }

  private static InetAddress literal(String address) {
    try {
      return InetAddress.getByName(address);
    } catch (UnknownHostException e) {
      throw new UncheckedIOException(e);
    }
  }
}
