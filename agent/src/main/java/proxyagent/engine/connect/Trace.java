package proxyagent.engine.connect;

/** Is told each step of opening a route. Calls come from agent threads, and must not block. */
public interface Trace {
  /** The steps, in their order. A login may repeat those from NAME on, as may a further proxy. */
  enum Step {
    PAC,
    NAME,
    TCP,
    TLS,
    LOGIN,
    TUNNEL,
    FORWARD
  }

  void passed(Step step, String detail);

  /** A step failed. If another proxy is listed, its steps follow. */
  void failed(RouteFailure failure);
}
