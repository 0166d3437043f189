package proxyagent.engine.connect;

import java.io.IOException;
import java.net.BindException;
import java.net.ConnectException;
import java.net.NoRouteToHostException;
import java.net.ProtocolException;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.net.UnknownHostException;
import java.util.List;
import java.util.Locale;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;
import proxyagent.auth.LoginFailure;
import proxyagent.config.ProxyUrl;
import proxyagent.engine.connect.RouteFailure.Kind;
import proxyagent.engine.connect.Trace.Step;
import proxyagent.http.Reply;
import proxyagent.io.Bugs;
import proxyagent.jvm.Shortage;
import proxyagent.tls.ProxyTls;

/** Builds each error message: destination, proxy, cause, and the setting that helps. */
public final class Failures {
  private static final String PREFIX = "proxyagent: ";

  private Failures() {}

  /** The failure that a direct connect would throw, made of JDK types alone. */
  public static IOException forApp(IOException failure, boolean appSetTimeout) {
    if (!(failure instanceof RouteFailure)) {
      return failure;
    }
    RouteFailure route = (RouteFailure) failure;
    String message = PREFIX + route.getMessage();
    IOException result;
    if (route.kind == Kind.TIMED_OUT && appSetTimeout) {
      result = new SocketTimeoutException(message);
    } else if (route.step() == Step.NAME && route.kind == Kind.REFUSED) {
      result = new UnknownHostException(message);
    } else {
      result = new ConnectException(message);
    }
    result.initCause(Bugs.ifPortable(route.getCause()));
    return result;
  }

  /** A failure that comes before any proxy is chosen. */
  public static RouteFailure noRoute(Call call, Step step, Kind kind, @Nullable String why) {
    return new RouteFailure(kind, step, 0, "cannot reach " + name(call) + ": " + why, null);
  }

  public static RouteFailure of(Call call, @Nullable ProxyUrl proxy, Step step, IOException e) {
    if (e instanceof RouteFailure) {
      return (RouteFailure) e;
    }
    String cause = e.getMessage() != null ? e.getMessage() : e.getClass().getSimpleName();
    if (proxy == null) {
      boolean unknown = e instanceof UnknownHostException;
      String why =
          cause.startsWith(PREFIX)
              ? cause.substring(PREFIX.length())
              : unknown ? "the name does not resolve" : cause;
      return at(call, null, unknown ? Kind.REFUSED : Kind.DEAD, step, 0, why, e);
    }
    Shortage shortage = Shortage.behind(e);
    if (shortage != null) {
      return at(call, proxy, Kind.LOCAL, step, 0, shortage.getMessage(), shortage.getCause());
    } else if (e instanceof LoginFailure) {
      return at(call, proxy, Kind.REFUSED, Step.LOGIN, 407, cause, null);
    } else if (e instanceof SSLException) {
      return at(call, proxy, Kind.REFUSED, Step.TLS, 0, ProxyTls.explain((SSLException) e), e);
    } else if (e instanceof ProtocolException) {
      String why = "its reply is not usable: " + cause + "; " + checkProtocol(proxy, step);
      return at(call, proxy, Kind.REFUSED, step, 0, why, null);
    }
    String why = silence(proxy, step, cause);
    return at(call, proxy, Kind.DEAD, step, 0, why, e);
  }

  static RouteFailure timedOut(Call call, @Nullable ProxyUrl proxy, Step step, long nanos) {
    String what = awaited(step);
    String why = "timed out after " + nanos / 1_000_000 + " ms, waiting for " + what + "; ";
    if (proxy != null && step.compareTo(Step.TLS) <= 0) {
      why += (step == Step.TLS ? checkProtocol(proxy, step) : checkAddress(proxy)) + ", or ";
    }
    if (call.route.isFallback()) {
      why += "add the port to https-ports, which gives the proxy more time";
    } else {
      why += call.appSetTimeout ? "raise the app's connect timeout" : "raise connect-timeout";
    }
    return at(call, proxy, Kind.TIMED_OUT, step, 0, why, null);
  }

  static RouteFailure refusedConnect(Call call, ProxyUrl proxy, Reply reply) {
    int status = reply.status();
    String fix;
    if (status == 401) {
      fix =
          "it wants a login; check the user and password in " + proxy.setting() + " or proxy-user";
    } else if (status == 403 || status == 405) {
      fix =
          "it forbids this host, port or user; check the login (proxy-user), ask for port "
              + call.destination.port()
              + " to be allowed, or add the host to no_proxy";
    } else if (status >= 500) {
      fix = "it could not reach the host; check name and port, or add an internal host to no_proxy";
    } else if (status / 100 == 3) {
      fix = "it may want a sign-in from a browser first; check " + proxy.setting();
    } else {
      fix = "check that " + proxy.setting() + " names a proxy that allows CONNECT";
    }
    String why = "the proxy answered CONNECT with " + reply.summary() + "; " + fix;
    return at(
        call, proxy, Kind.REFUSED, status == 401 ? Step.LOGIN : Step.TUNNEL, status, why, null);
  }

  public static RouteFailure refused(Call call, ProxyUrl proxy, Step step, @Nullable String why) {
    return at(call, proxy, Kind.REFUSED, step, 0, why, null);
  }

  /** The last failure, with the earlier ones told in its message. */
  static RouteFailure after(List<RouteFailure> earlier, RouteFailure last) {
    StringBuilder message = new StringBuilder(String.valueOf(last.getMessage()));
    for (RouteFailure failure : earlier) {
      message.append(". Before that: ").append(failure.getMessage());
    }
    return new RouteFailure(
        last.kind, last.step(), last.status(), message.toString(), last.getCause());
  }

  /** Names both failures, with the exception type that the direct connect alone would throw. */
  static IOException ofBoth(Call call, IOException direct, @Nullable IOException tunnel) {
    if (tunnel == null) {
      return direct;
    }
    String message =
        PREFIX + of(call, null, Step.TCP, direct).getMessage() + ". Also " + tunnel.getMessage();
    if (direct instanceof RouteFailure) {
      return call.appSetTimeout
          ? new SocketTimeoutException(message)
          : new ConnectException(message);
    } else if (direct instanceof NoRouteToHostException) {
      return new NoRouteToHostException(message);
    } else if (direct instanceof BindException) {
      return new BindException(message);
    }
    return direct instanceof ConnectException
        ? new ConnectException(message)
        : new SocketException(message);
  }

  private static RouteFailure at(
      Call call,
      @Nullable ProxyUrl proxy,
      Kind kind,
      Step step,
      int status,
      @Nullable String why,
      @Nullable Throwable cause) {
    String way =
        proxy == null
            ? "directly (" + call.route.reason() + ")"
            : "through " + proxy + " (" + proxy.setting() + ")";
    String message = "cannot reach " + name(call) + " " + way + ": " + why;
    return new RouteFailure(kind, step, status, message, cause);
  }

  private static String name(Call call) {
    return call.destination.toString().replaceAll("\\p{Cntrl}", "?");
  }

  private static String checkAddress(ProxyUrl proxy) {
    return "check the host and port in " + proxy.setting() + ", and that the proxy is running";
  }

  private static String checkProtocol(ProxyUrl proxy, Step step) {
    if (step == Step.TLS) {
      return "if the proxy speaks plain HTTP, write http:// in " + proxy.setting();
    } else if (proxy.kind() == ProxyUrl.Kind.HTTP) {
      return "check " + proxy.setting() + " (a TLS proxy needs https://, a SOCKS one socks5h://)";
    } else if (proxy.isSocks()) {
      String kind = proxy.kind().name().toLowerCase(Locale.ROOT);
      return "check that " + proxy.setting() + " names a " + kind + " proxy";
    }
    return "check " + proxy.setting() + ", and proxy-cert if the proxy wants a client certificate";
  }

  private static String silence(ProxyUrl proxy, Step step, String cause) {
    switch (step) {
      case NAME:
        return "the proxy's name does not resolve; check the host in " + proxy.setting();
      case TCP:
        return "the proxy cannot be reached (" + cause + "); " + checkAddress(proxy);
      default:
        return "the proxy gave no answer (" + cause + "); " + checkProtocol(proxy, step);
    }
  }

  private static String awaited(Step step) {
    switch (step) {
      case NAME:
        return "the name lookup";
      case TCP:
        return "the TCP connection";
      case TLS:
        return "the TLS handshake";
      case LOGIN:
        return "the login";
      default:
        return "the proxy's answer";
    }
  }
}
