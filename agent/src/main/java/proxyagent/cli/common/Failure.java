package proxyagent.cli.common;

/** Ends a command with exit code 1. The message is one line with cause and fix. */
public final class Failure extends Exception {
  private static final long serialVersionUID = 1;

  public Failure(String message) {
    super(message);
  }

  public Failure(String message, Throwable cause) {
    super(message, cause);
  }
}
