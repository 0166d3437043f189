package proxyagent.auth;

import java.io.File;
import java.security.PrivilegedActionException;
import java.security.PrivilegedExceptionAction;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import javax.security.auth.Subject;
import javax.security.auth.kerberos.KerberosTicket;
import org.ietf.jgss.GSSContext;
import org.ietf.jgss.GSSException;
import org.ietf.jgss.GSSManager;
import org.ietf.jgss.GSSName;
import org.ietf.jgss.Oid;
import org.jspecify.annotations.Nullable;
import proxyagent.jvm.Immutable;

/** Kerberos through the JDK's GSS-API, in a subject that the app never sees. */
final class GssKerberos implements Kerberos {
  private static final String SPNEGO = "1.3.6.1.5.5.2";
  private static final String CONFIG_PROPERTY = "java.security.krb5.conf";

  /** How long a KDC failure is cached. */
  private static final long RETRY_NANOS = TimeUnit.SECONDS.toNanos(10);

  /** How many token calls are running, for all proxies, and the property's value if we set it. */
  private static int activeCalls;

  private static @Nullable String ownConfigValue;

  private final String host;
  private final TicketCache cache;
  private final @Nullable String configFiles;

  /** JGSS keeps the service ticket in here, which saves a trip to the KDC for each connection. */
  private Subject subject = new Subject();

  private Set<KerberosTicket> grantingTickets = Immutable.set();
  private @Nullable LoginFailure failure;
  private long failedAt;

  GssKerberos(String host, TicketCache cache, @Nullable String configFiles) {
    this.host = host.toLowerCase(Locale.ROOT);
    this.cache = cache;
    this.configFiles = configFiles;
  }

  @Override
  public byte[] token(long nowNanos) throws LoginFailure {
    setConfigProperty(this);
    try {
      return tokenFromCache(nowNanos);
    } finally {
      clearConfigProperty();
    }
  }

  /** The JDK ignores KRB5_CONFIG, so this system property is set while a token is made. */
  private static synchronized void setConfigProperty(GssKerberos caller) throws LoginFailure {
    String file = System.getProperty(CONFIG_PROPERTY) == null ? caller.configFile() : null;
    if (file != null && System.getProperties().putIfAbsent(CONFIG_PROPERTY, file) == null) {
      ownConfigValue = file;
    }
    activeCalls++;
  }

  private static synchronized void clearConfigProperty() {
    if (--activeCalls == 0 && ownConfigValue != null) {
      System.getProperties().remove(CONFIG_PROPERTY, ownConfigValue);
      ownConfigValue = null;
    }
  }

  private @Nullable String configFile() throws LoginFailure {
    if (configFiles == null || configFiles.isEmpty()) {
      return null;
    }
    return Arrays.stream(configFiles.split(File.pathSeparator))
        .filter(path -> new File(path).canRead())
        .findFirst()
        .orElseThrow(() -> new LoginFailure("KRB5_CONFIG names no readable file: " + configFiles));
  }

  @SuppressWarnings("removal") // Its successor, Subject.callAs, is not in Java 17.
  private byte[] tokenFromCache(long now) throws LoginFailure {
    // With the system's own GSS library (SSPI on Windows), that library finds the ticket.
    boolean own = !Boolean.getBoolean("sun.security.jgss.native");
    if (own) {
      reloadCache();
    }
    if (failure != null && now - failedAt < RETRY_NANOS) {
      throw failure;
    }
    long start = System.nanoTime();
    try {
      // Given any subject, the JDK would look only in there.
      return Subject.doAs(
          own ? subject : null, (PrivilegedExceptionAction<byte[]>) this::firstToken);
    } catch (PrivilegedActionException e) {
      // Count from now: waiting for a silent KDC takes longer than the failure is cached.
      failedAt = now + (System.nanoTime() - start);
      failure =
          new LoginFailure(
              String.format(
                  "Kerberos gave no ticket for HTTP/%s (%s): check KRB5_CONFIG and that this is the proxy's own name",
                  host, e.getException().getMessage()),
              e.getException());
      throw failure;
    }
  }

  /** Reads the cache every time, so that kinit and kdestroy count at once. */
  private void reloadCache() throws LoginFailure {
    Subject latest = cache.read();
    Set<KerberosTicket> tickets = new HashSet<>(latest.getPrivateCredentials(KerberosTicket.class));
    if (!tickets.equals(grantingTickets)) {
      subject = latest;
      grantingTickets = tickets;
      failure = null;
    }
  }

  private byte[] firstToken() throws GSSException {
    GSSManager manager = GSSManager.getInstance();
    GSSName service = manager.createName("HTTP@" + host, GSSName.NT_HOSTBASED_SERVICE);
    GSSContext context =
        manager.createContext(service, new Oid(SPNEGO), null, GSSContext.DEFAULT_LIFETIME);
    try {
      context.requestCredDeleg(false);
      return context.initSecContext(new byte[0], 0, 0);
    } finally {
      context.dispose();
    }
  }
}
