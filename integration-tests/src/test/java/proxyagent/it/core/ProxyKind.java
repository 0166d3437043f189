package proxyagent.it.core;

import java.util.List;
import java.util.function.Supplier;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.Tinyproxy;

/** The real proxies that every JDK API must work through. */
enum ProxyKind {
  OPEN_SQUID,
  SQUID_WITH_BASIC,
  SQUID_WITH_TLS,
  TINYPROXY;

  /** A running proxy. Each line of {@code served} is a method and its target. */
  record Running(String url, Supplier<List<String>> served, AutoCloseable process) {}

  Running start() {
    if (this == TINYPROXY) {
      Tinyproxy tinyproxy = new Tinyproxy();
      return new Running(tinyproxy.url(), tinyproxy::requests, tinyproxy);
    }
    Squid squid = this == OPEN_SQUID ? Squid.open() : Squid.basic();
    return new Running(
        this == SQUID_WITH_TLS ? squid.tlsUrl() : squid.url(),
        // Refusals stay in the list, so that a login which was not sent up front shows.
        () -> squid.log().stream().map(entry -> entry.method() + " " + entry.url()).toList(),
        squid);
  }
}
