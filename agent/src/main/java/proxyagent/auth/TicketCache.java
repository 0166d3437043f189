package proxyagent.auth;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import javax.security.auth.Subject;
import javax.security.auth.login.LoginException;
import org.jspecify.annotations.Nullable;
import proxyagent.jdk.Jdk;

/** The user's Kerberos ticket cache, as kinit or the system's log-on left it. */
final class TicketCache {
  private final @Nullable String name;

  /** The name is such as KRB5CCNAME holds; null stands for the system's default cache. */
  TicketCache(@Nullable String name) {
    this.name = name;
  }

  /** Whether it may be of a kind that only the system's GSS library reads, such as KCM. */
  boolean needsSystemLibrary() {
    return name == null
        ? System.getProperty("os.name", "").startsWith("Mac")
        : !Jdk.WINDOWS && name.matches("(?!FILE:|DIR:)[A-Z]{2,}:.*");
  }

  /**
   * A subject of our own, holding the ticket-granting ticket.
   *
   * @param orUsual whether the JDK's usual cache may stand in. Where krb5.conf names a keyring, as
   *     on Red Hat, Java's users keep a ticket in /tmp/krb5cc_UID.
   */
  Subject read(boolean orUsual) throws LoginFailure {
    try {
      File file = file();
      if (file == null || file.canRead()) {
        return JaasLogin.fromCache(file);
      } else if (orUsual) {
        return JaasLogin.fromCache(null);
      }
      throw new IOException("cannot read " + file);
    } catch (IOException | LoginException e) {
      throw new LoginFailure("there is no valid Kerberos ticket in " + this + ": run kinit", e);
    }
  }

  /** Null if the JDK finds the cache by itself. */
  private @Nullable File file() throws IOException {
    if (name == null || (Jdk.WINDOWS && name.matches("(MSLSA|API):.*"))) {
      return null;
    } else if (name.startsWith("FILE:") || name.startsWith("DIR::")) {
      return new File(name.substring(5));
    } else if (!name.startsWith("DIR:")) {
      return new File(name);
    }
    File folder = new File(name.substring(4));
    File primary = new File(folder, "primary");
    return new File(
        folder,
        primary.exists() ? new String(Files.readAllBytes(primary.toPath()), UTF_8).trim() : "tkt");
  }

  @Override
  public String toString() {
    return name == null ? "the default cache" : name;
  }
}
