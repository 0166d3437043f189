package proxyagent.auth;

import com.sun.security.auth.module.Krb5LoginModule;
import java.io.File;
import java.util.HashMap;
import java.util.Map;
import javax.security.auth.Subject;
import javax.security.auth.login.LoginException;
import org.jspecify.annotations.Nullable;

/**
 * The ways to a subject of our own with a ticket-granting ticket. They call the JDK's module
 * directly: a LoginContext would involve the app's JAAS configuration.
 */
final class JaasLogin {
  private JaasLogin() {}

  /** With no file, the JDK looks in its usual places. */
  static Subject fromCache(@Nullable File cache) throws LoginException {
    Map<String, String> options = new HashMap<>();
    options.put("useTicketCache", "true");
    if (cache != null) {
      options.put("ticketCache", cache.getPath());
    }
    return login(options, new HashMap<>());
  }

  static Subject byKeytab(File keytab, String principal) throws LoginException {
    Map<String, String> options = new HashMap<>();
    options.put("useKeyTab", "true");
    options.put("keyTab", keytab.getPath());
    options.put("principal", principal);
    return login(options, new HashMap<>());
  }

  static Subject byPassword(String principal, String password) throws LoginException {
    Map<String, String> options = new HashMap<>();
    options.put("useFirstPass", "true");
    Map<String, Object> given = new HashMap<>();
    given.put("javax.security.auth.login.name", principal);
    given.put("javax.security.auth.login.password", password.toCharArray());
    return login(options, given);
  }

  private static Subject login(Map<String, String> options, Map<String, Object> given)
      throws LoginException {
    options.put("doNotPrompt", String.valueOf(given.isEmpty()));
    Subject subject = new Subject();
    Krb5LoginModule module = new Krb5LoginModule();
    module.initialize(subject, null, given, options);
    try {
      module.login();
      module.commit();
    } catch (RuntimeException e) {
      // The JDK throws unchecked exceptions for some damaged files.
      throw (LoginException) new LoginException(e.toString()).initCause(e);
    }
    return subject;
  }
}
