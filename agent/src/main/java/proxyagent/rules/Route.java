package proxyagent.rules;

import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.config.ProxyUrl;
import proxyagent.jvm.Immutable;

/** How to reach a destination, and why. */
public final class Route {
  /** What the engine has to do. */
  public enum Kind {
    DIRECT,
    /** Try {@link Route#hops} in order. */
    PROXY,
    /** Ask the PAC script for the hops. */
    PAC,
    /** Fail with {@link Route#reason}: the variable that applies is malformed. */
    BROKEN
  }

  private final Kind kind;
  private final Rule rule;
  private final String reason;
  private final List<Hop> hops;
  private final @Nullable Scheme scheme;
  private @Nullable ProxyUrl dialled;
  private @Nullable Route fallback;

  Route(Kind kind, Rule rule, String reason, List<Hop> hops, @Nullable Scheme scheme) {
    this.kind = kind;
    this.rule = rule;
    this.reason = reason;
    this.hops = hops;
    this.scheme = scheme;
  }

  /** The route to a configured proxy, whose connections the agent intercepts. */
  static Route toOwn(ProxyUrl proxy) {
    Route route =
        new Route(
            Kind.DIRECT,
            Rule.PROXY_ITSELF,
            "it is the proxy itself",
            Collections.<Hop>emptyList(),
            null);
    route.dialled = proxy;
    return route;
  }

  /** The configured proxy that the app is connecting to, if the agent is to intercept it. */
  public @Nullable ProxyUrl dialled() {
    return dialled;
  }

  Route orElse(Route tunnel) {
    Route both = new Route(kind, rule, reason, hops, scheme);
    both.fallback = tunnel;
    return both;
  }

  /** The tunnel to try if this direct route fails, or is silent. */
  public @Nullable Route fallback() {
    return fallback;
  }

  /** Whether it is another route's {@link #fallback}, and so is tried beside that one. */
  public boolean isFallback() {
    return rule == Rule.NOTHING_APPLIES && kind != Kind.DIRECT;
  }

  public Kind kind() {
    return kind;
  }

  public Rule rule() {
    return rule;
  }

  /**
   * Why, in a few words. Where nothing applies, it also names the setting that would change the
   * route.
   */
  public String reason() {
    return reason;
  }

  public List<Hop> hops() {
    return hops;
  }

  /** What to try, in order, unless the PAC script decides. */
  public List<Hop> tries() {
    return kind == Kind.DIRECT ? Immutable.list(Hop.DIRECT) : hops;
  }

  /** The destination with this route's scheme, as the PAC script is to see it. */
  public Destination asKnown(Destination to) {
    return new Destination(to.host(), to.port(), to.address(), scheme);
  }

  /** The scheme, known or guessed from the port; null for other TCP and for direct routes. */
  public @Nullable Scheme scheme() {
    return scheme;
  }

  /** Whether an HTTP proxy should get the requests in absolute-form, not a tunnel. */
  public boolean plainHttp() {
    return scheme == Scheme.HTTP;
  }

  @Override
  public String toString() {
    return (kind == Kind.PROXY ? hops : kind) + " (rule " + rule.number() + ": " + reason + ")";
  }
}
