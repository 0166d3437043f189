package proxyagent.auth;

import java.net.SocketTimeoutException;
import java.security.PrivilegedActionException;
import java.security.PrivilegedExceptionAction;
import java.security.Provider;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import javax.security.auth.Subject;
import javax.security.auth.kerberos.KerberosPrincipal;
import org.ietf.jgss.GSSContext;
import org.ietf.jgss.GSSException;
import org.ietf.jgss.GSSManager;
import org.ietf.jgss.GSSName;
import org.ietf.jgss.Oid;
import org.jspecify.annotations.Nullable;
import proxyagent.jdk.Jdk;

/** Makes SPNEGO tokens for one proxy, and finds the name by which the KDC knows it. */
final class ServiceTokens {
  private static final String SPNEGO = "1.3.6.1.5.5.2";
  private static final String PRINCIPAL_NAME = "1.2.840.113554.1.2.2.1";

  /** The JDK's words, and those of MIT's and Heimdal's libraries. */
  private static final String UNKNOWN_SERVICE =
      "(?s).*(not found in Kerberos database|Server \\(.*\\) unknown).*";

  private final String host;
  private final boolean mayAskDns;

  /** {@code HTTP@host}, whose realm krb5.conf decides, or {@code HTTP/host@REALM}. */
  private @Nullable String worked;

  ServiceTokens(String host, boolean mayAskDns) {
    this.mayAskDns = mayAskDns;
    this.host = host;
  }

  /** A manager that asks the system's GSS library. The app's own managers stay as they are. */
  static GSSManager systemLibrary() throws ReflectiveOperationException, GSSException {
    Class<?> bridge =
        Class.forName(
            "sun.security.jgss.wrapper.SunNativeProvider",
            false,
            GSSManager.class.getClassLoader());
    Jdk.CURRENT.export(bridge);
    GSSManager manager = GSSManager.getInstance();
    // This throws if no library was found. For null, it would go on with the JDK's own.
    Provider provider = (Provider) bridge.getConstructor().newInstance();
    manager.addProviderAtFront(provider, new Oid(SPNEGO));
    manager.addProviderAtFront(provider, null);
    return manager;
  }

  /** With no subject, the manager's library finds the ticket. */
  @SuppressWarnings("removal") // Its successor, Subject.callAs, is not in Java 17.
  byte[] token(GSSManager manager, @Nullable Subject user) throws GSSException {
    try {
      return Subject.doAs(user, (PrivilegedExceptionAction<byte[]>) () -> find(manager, user));
    } catch (PrivilegedActionException e) {
      throw (GSSException) e.getException();
    }
  }

  private byte[] find(GSSManager manager, @Nullable Subject user) throws GSSException {
    String known = worked;
    worked = null;
    List<GSSException> failures = new ArrayList<>();
    Set<String> names = new LinkedHashSet<>();
    if (known != null) {
      names.add(known);
    } else {
      addNames(host, user, names);
    }
    byte[] token = first(names, manager, failures);
    // DNS can be forged, so it is asked only if the KDC does not know the name that was given.
    if (token == null
        && known == null
        && mayAskDns
        && failures.stream().anyMatch(e -> e.toString().matches(UNKNOWN_SERVICE))) {
      names.clear();
      CanonicalNames.of(host).forEach(name -> addNames(name, user, names));
      token = first(names, manager, new ArrayList<>());
    }
    if (token == null) {
      throw failures.get(failures.size() - 1);
    }
    return token;
  }

  /** The JDK falls back on the default realm, where MIT's library takes the user's own. */
  private static void addNames(String name, @Nullable Subject user, Set<String> names) {
    names.add("HTTP@" + name);
    if (user != null) {
      for (KerberosPrincipal principal : user.getPrincipals(KerberosPrincipal.class)) {
        names.add("HTTP/" + name + "@" + principal.getRealm());
      }
    }
  }

  private byte @Nullable [] first(
      Set<String> names, GSSManager manager, List<GSSException> failures) {
    for (String name : names) {
      try {
        byte[] token = tokenFor(name, manager);
        worked = name;
        return token;
      } catch (GSSException e) {
        failures.add(e);
        if (isSilence(e)) {
          break;
        }
      }
    }
    return null;
  }

  /** A silent KDC takes 90 s for each name. */
  private static boolean isSilence(Throwable failure) {
    Throwable cause = failure.getCause();
    return failure instanceof SocketTimeoutException || (cause != null && isSilence(cause));
  }

  private static byte[] tokenFor(String name, GSSManager manager) throws GSSException {
    Oid type = name.startsWith("HTTP@") ? GSSName.NT_HOSTBASED_SERVICE : new Oid(PRINCIPAL_NAME);
    GSSContext context =
        manager.createContext(
            manager.createName(name, type), new Oid(SPNEGO), null, GSSContext.DEFAULT_LIFETIME);
    try {
      context.requestCredDeleg(false);
      return context.initSecContext(new byte[0], 0, 0);
    } finally {
      context.dispose();
    }
  }
}
