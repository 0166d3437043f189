package proxyagent.auth;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.security.auth.module.Krb5LoginModule;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.util.HashMap;
import java.util.Map;
import javax.security.auth.Subject;
import javax.security.auth.login.LoginException;
import org.jspecify.annotations.Nullable;

/** The user's Kerberos ticket cache, as kinit or the system's log-on left it. */
final class TicketCache {
  private final @Nullable String name;

  /** The name is KRB5CCNAME's; null stands for the system's default cache. */
  TicketCache(@Nullable String name) {
    this.name = name == null || name.isEmpty() ? null : name;
  }

  /** A subject of our own, holding the ticket-granting ticket. */
  Subject read() throws LoginFailure {
    Map<String, String> options = new HashMap<>();
    options.put("useTicketCache", "true");
    options.put("doNotPrompt", "true");
    File file = file();
    if (file != null) {
      if (!file.canRead()) {
        throw noTicket(new IOException("cannot read " + file));
      }
      options.put("ticketCache", file.getPath());
    }
    // The module is called directly: a LoginContext would involve the app's JAAS configuration.
    Subject subject = new Subject();
    Krb5LoginModule module = new Krb5LoginModule();
    module.initialize(subject, null, new HashMap<>(), options);
    try {
      module.login();
      module.commit();
      return subject;
    } catch (LoginException | RuntimeException e) {
      // The JDK throws unchecked exceptions for some damaged caches.
      throw noTicket(e);
    }
  }

  /** Null if the JDK finds the cache by itself. */
  private @Nullable File file() throws LoginFailure {
    if (name == null || name.startsWith("MSLSA:") || name.startsWith("API:")) {
      return null;
    }
    if (name.startsWith("FILE:") || name.startsWith("DIR::")) {
      return new File(name.substring(5));
    }
    if (name.startsWith("DIR:")) {
      File folder = new File(name.substring(4));
      File primary = new File(folder, "primary");
      try {
        return new File(
            folder,
            primary.exists()
                ? new String(Files.readAllBytes(primary.toPath()), UTF_8).trim()
                : "tkt");
      } catch (IOException e) {
        throw noTicket(e);
      }
    }
    if (name.matches("[A-Z]{2,}:.*")) {
      throw new LoginFailure(
          "Java cannot read the Kerberos ticket cache "
              + name
              + ": set KRB5CCNAME=FILE:/some/path and run kinit");
    }
    return new File(name);
  }

  private LoginFailure noTicket(Exception cause) {
    return new LoginFailure(
        name == null
            ? "there is no valid Kerberos ticket in the default cache: run kinit (if klist shows a"
                + " KEYRING or KCM cache, set KRB5CCNAME=FILE:/some/path first)"
            : "there is no valid Kerberos ticket in " + name + ": run kinit",
        cause);
  }
}
