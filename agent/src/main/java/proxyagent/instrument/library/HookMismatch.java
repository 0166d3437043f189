package proxyagent.instrument.library;

/** A library's version lacks a member that a hook relies on. */
final class HookMismatch extends RuntimeException {
  private static final long serialVersionUID = 1;

  HookMismatch(String message) {
    super(message);
  }

  HookMismatch(String message, Throwable cause) {
    super(message, cause);
  }
}
