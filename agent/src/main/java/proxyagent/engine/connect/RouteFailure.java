package proxyagent.engine.connect;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import proxyagent.engine.connect.Trace.Step;

/** Why one hop of a route failed. The app never sees this type; see {@link Failures#forApp}. */
public final class RouteFailure extends IOException {
  private static final long serialVersionUID = 1;

  /** What the failure says of the proxy. */
  public enum Kind {
    /** It gave no answer, so the next one may be tried. */
    DEAD,
    TIMED_OUT,
    /** It answered, or the fault is in the settings. Another route would only hide that. */
    REFUSED,
    /** The fault is in this JVM or its machine, not in the proxy. */
    LOCAL
  }

  final Kind kind;
  private final Step step;
  private final int status;

  RouteFailure(Kind kind, Step step, int status, String message, @Nullable Throwable cause) {
    super(message, cause);
    this.kind = kind;
    this.step = step;
    this.status = status;
  }

  public Step step() {
    return step;
  }

  /** The proxy's HTTP status, or 0 if it sent none. */
  public int status() {
    return status;
  }

  /** The status with which to tell an HTTP client. */
  public int statusForClient() {
    return status >= 400 ? status : 502;
  }
}
