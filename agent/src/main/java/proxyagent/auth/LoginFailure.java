package proxyagent.auth;

import java.io.IOException;

/** A login that cannot succeed. The message gives cause and fix, and never a secret. */
public class LoginFailure extends IOException {
  private static final long serialVersionUID = 1;

  public LoginFailure(String message) {
    super(message);
  }

  public LoginFailure(String message, Throwable cause) {
    super(message, cause);
  }

  /** The password was checked, and refused. */
  public static final class Refused extends LoginFailure {
    private static final long serialVersionUID = 1;

    Refused(String message) {
      super(message);
    }
  }

  /** The password was held back, since it has been refused too often. */
  public static final class Paused extends LoginFailure {
    private static final long serialVersionUID = 1;

    Paused(String message) {
      super(message);
    }
  }
}
