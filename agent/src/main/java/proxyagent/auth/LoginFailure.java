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
}
