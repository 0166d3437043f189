package proxyagent.cli;

/** Ends a command with exit code 1. The message is one line with cause and fix. */
final class Failure extends Exception {
  private static final long serialVersionUID = 1;

  Failure(String message) {
    super(message);
  }

  Failure(String message, Throwable cause) {
    super(message, cause);
  }
}
