package proxyagent.instrument.library;

/** A library's version lacks a member that a hook relies on. */
final class Misfit extends RuntimeException {
  private static final long serialVersionUID = 1;

  Misfit(String message) {
    super(message);
  }

  Misfit(String message, Throwable cause) {
    super(message, cause);
  }
}
