package proxyagent.auth;

import java.io.File;
import java.io.IOException;
import java.util.Locale;
import java.util.concurrent.locks.LockSupport;
import javax.security.auth.Subject;
import javax.security.auth.kerberos.KerberosPrincipal;
import javax.security.auth.kerberos.KerberosTicket;
import javax.security.auth.login.LoginException;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Credentials;

/** Gets a ticket from the KDC where kinit has left none, by a keytab or the password. */
final class OwnTicket {
  /** A ticket with less time left may run out on its way to the proxy. */
  private static final long MARGIN_MILLIS = 30_000;

  /**
   * How the JDK's message ends for an unknown, locked or expired account, and for a wrong password
   * with or without pre-authentication (RFC 4120 §7.5.9).
   */
  private static final String REFUSED = "(?s).*(\\((6|18|23|24|31)\\)|Checksum failed).*";

  /** The krb5.conf of Debian and of Red Hat comes with these. A stranger's KDC gets no password. */
  private static final String SAMPLE_REALMS = "ATHENA\\.MIT\\.EDU|EXAMPLE\\.COM";

  private final ProxyLogin login;
  private @Nullable Subject subject;

  OwnTicket(ProxyLogin login) {
    this.login = login;
  }

  /** The one from before, while it lasts. It is kept in memory only. */
  @SuppressWarnings("JavaUtilDate")
  @Nullable Subject current() {
    if (subject != null) {
      for (KerberosTicket ticket : subject.getPrivateCredentials(KerberosTicket.class)) {
        if (ticket.getServer().getName().startsWith("krbtgt/")
            && ticket.getEndTime().getTime() - MARGIN_MILLIS > System.currentTimeMillis()) {
          return subject;
        }
      }
    }
    return null;
  }

  static File fileOf(String keytabName) {
    return new File(keytabName.replaceFirst("^(WR)?FILE:", ""));
  }

  Subject byKeytab(String name) throws LoginFailure {
    File file = fileOf(name);
    try {
      subject = JaasLogin.byKeytab(file, Keytab.firstPrincipal(file));
      return subject;
    } catch (IOException | LoginException e) {
      String why = e.getMessage() == null ? "it is cut short" : e.getMessage().trim();
      throw new LoginFailure(
          "the keytab " + file + " gave no ticket (" + why + "): check it with kinit -k -i", e);
    }
  }

  /** A refusal by the KDC counts like one by the proxy. */
  Subject byPassword(Credentials credentials) throws LoginFailure {
    String principal = principalOf(credentials.user());
    PasswordTry password = new PasswordTry(login.budget(), login.proxy, "");
    try {
      long verdict;
      while ((verdict = password.ask(login.now())) > 0) {
        LockSupport.parkNanos(verdict);
      }
      if (verdict < 0) {
        throw password.heldBack(login.proxy, verdict);
      }
      subject = JaasLogin.byPassword(principal, credentials.password());
      password.proven();
      return subject;
    } catch (LoginException e) {
      String why = String.valueOf(e.getMessage()).trim();
      if (!why.matches(REFUSED)) {
        throw new LoginFailure(
            "the password gave no Kerberos ticket ("
                + why
                + "): check KRB5_CONFIG, and give the"
                + " user as name@REALM",
            e);
      }
      password.refused("by its KDC", login.now());
      throw new LoginFailure.Refused(
          LoginAdvice.refusal(login.proxy).replace("the proxy", "the proxy's KDC")
              + " ("
              + why
              + "): "
              + LoginAdvice.checkPassword(login.proxy));
    } finally {
      password.end(login.now());
    }
  }

  /** {@code CORP\ann} is of the default realm. A domain's realm is its name in upper case. */
  private static String principalOf(String user) throws LoginFailure {
    String name = user.substring(user.indexOf('\\') + 1);
    int at = name.lastIndexOf('@');
    if (at >= 0) {
      return name.substring(0, at) + name.substring(at).toUpperCase(Locale.ROOT);
    }
    String realm;
    try {
      realm = new KerberosPrincipal(name).getRealm();
    } catch (IllegalArgumentException noDefaultRealm) {
      realm = "";
    }
    if (realm.isEmpty() || realm.matches(SAMPLE_REALMS)) {
      throw new LoginFailure(
          "there is no Kerberos ticket, and krb5.conf names no realm of yours for the password:"
              + " run kinit, or give the user as name@REALM");
    }
    return name;
  }
}
