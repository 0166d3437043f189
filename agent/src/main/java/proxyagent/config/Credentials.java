package proxyagent.config;

import org.jspecify.annotations.Nullable;

/** A login for a proxy. */
public final class Credentials {
  private final String user;
  private final String password;

  public Credentials(String user, String password) {
    this.user = user;
    this.password = password;
  }

  /** The user, perhaps with a Windows domain and a backslash in front. */
  public String user() {
    return user;
  }

  public String password() {
    return password;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Credentials
        && user.equals(((Credentials) other).user)
        && password.equals(((Credentials) other).password);
  }

  @Override
  public int hashCode() {
    return user.hashCode();
  }

  @Override
  public String toString() {
    return user + ":***";
  }
}
