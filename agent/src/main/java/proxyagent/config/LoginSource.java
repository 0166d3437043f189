package proxyagent.config;

import java.util.Objects;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/** Where a login comes from. This class is for one that never changes. Thread-safe. */
public class LoginSource {
  private final @Nullable Credentials first;
  private final String origin;

  LoginSource(@Nullable Credentials first, String origin) {
    this.first = first;
    this.origin = origin;
  }

  /** The login that a setting holds, or null for none. One from a config file follows that file. */
  static @Nullable LoginSource of(
      @Nullable Credentials credentials, Setting setting, @Nullable ProxyUrl inUrl) {
    if (credentials == null) {
      return null;
    }
    return setting.rank == Setting.FILE
        ? LoginFile.inConfig(credentials, setting, inUrl)
        : new LoginSource(credentials, setting.label());
  }

  /** The login as it is now; null while a command has yet to give one. Starts no process. */
  public @Nullable Credentials latest() {
    return first;
  }

  /**
   * Whether a request must call {@link #fetch} before it uses {@link #latest}.
   *
   * @param refused whether that request has been refused, or held back
   */
  public boolean needsFetch(boolean refused) {
    return false;
  }

  /** May block. */
  public void fetch() {}

  /** Why {@link #latest} is null after a fetch. */
  public @Nullable String failure() {
    return null;
  }

  /**
   * Looks again after a refusal, and returns whether another login may be had.
   *
   * @param since a {@link System#nanoTime}; a command that has ended since then is not run again
   */
  public boolean mayHaveReplaced(Credentials refused, long since) {
    return false;
  }

  /** The setting, and where it was given. */
  public final String origin() {
    return origin;
  }

  /** Whether a running JVM takes a corrected password from here. */
  public boolean canChange() {
    return false;
  }

  /** Parses the one line that a file holds or a command prints. No error quotes it. */
  static Credentials parse(byte[] bytes, String subject) throws ConfigException {
    String text = UserFile.decode(bytes);
    StringJoiner lines = new StringJoiner("\n");
    for (String each : text.split("\n", -1)) {
      if (!Setting.trim(each).isEmpty()) {
        lines.add(each);
      }
    }
    String line = lines.toString();
    if (line.isEmpty() || line.equals(":")) {
      throw new ConfigException(subject + " gives no login; expected user:password");
    } else if (line.indexOf('\n') >= 0) {
      throw new ConfigException(subject + " gives several lines; expected one, user:password");
    } else if (!UserFile.isUnicode(bytes)) {
      // A wrongly guessed character in a password would lock the account.
      throw new ConfigException(subject + " is in an unknown encoding; use UTF-8");
    }
    return Objects.requireNonNull(OptionValues.login(line, subject));
  }

  /** By the login at start, so that a proxy stays the same one when its password changes. */
  @Override
  public final boolean equals(@Nullable Object other) {
    return other instanceof LoginSource && Objects.equals(first, ((LoginSource) other).first);
  }

  @Override
  public final int hashCode() {
    return Objects.hashCode(first);
  }
}
