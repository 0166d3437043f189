package proxyagent.auth;

import java.io.File;
import java.io.IOException;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import javax.security.auth.Subject;
import javax.security.auth.kerberos.KerberosTicket;
import org.ietf.jgss.GSSException;
import org.ietf.jgss.GSSManager;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Credentials;
import proxyagent.config.Hosts;
import proxyagent.jdk.Jdk;
import proxyagent.jvm.Immutable;

/** Kerberos through the JDK's GSS-API, in a subject that the app never sees. */
final class GssKerberos implements Kerberos {
  private static final String CONFIG_PROPERTY = "java.security.krb5.conf";

  /** How long a KDC failure is cached. */
  private static final long RETRY_NANOS = TimeUnit.SECONDS.toNanos(10);

  /** How many token calls are running, for all proxies, and the property's value if we set it. */
  private static int activeCalls;

  private static @Nullable String ownConfigValue;

  private final String host;
  private final ProxyLogin login;
  private final @Nullable String configFiles;
  private final ServiceTokens service;
  private final OwnTicket own;
  private final Krb5Conf conf;

  /** JGSS keeps the service ticket in here, which saves a trip to the KDC for each connection. */
  private Subject subject = new Subject();

  private Set<KerberosTicket> grantingTickets = Immutable.set();
  private @Nullable LoginFailure failure;
  private long failedAt;

  GssKerberos(ProxyLogin login) {
    this.login = login;
    this.host = login.proxy.host().toLowerCase(Locale.ROOT);
    this.configFiles = login.settings.variable("KRB5_CONFIG");
    // It is kinit's view that counts, and kinit does not know the JDK's property.
    String ofJvm = System.getProperty(CONFIG_PROPERTY, "") + File.pathSeparator;
    this.conf = new Krb5Conf(configFiles != null ? configFiles : ofJvm + "/etc/krb5.conf");
    // A proxy that is given by its address has a name only where MIT's library would ask for one.
    boolean reverse = !conf.isOff("dns_canonicalize_hostname") && !conf.isOff("rdns");
    this.service = new ServiceTokens(host, reverse || Hosts.parseAddress(host) == null);
    this.own = new OwnTicket(login);
  }

  @Override
  public byte[] token(long nowNanos) throws LoginFailure {
    setConfigProperty(this);
    try {
      return makeToken(nowNanos);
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

  /** Takes the user's ticket if there is one, and otherwise gets one. */
  private byte[] makeToken(long now) throws LoginFailure {
    TicketCache cache = new TicketCache(name("KRB5CCNAME", "default_ccache_name"));
    // With the system's own GSS library (SSPI on Windows), that library finds the ticket.
    if (Boolean.getBoolean("sun.security.jgss.native")) {
      return askKdc(now, () -> tokenBy(GSSManager.getInstance(), null));
    }
    LoginFailure noTicket;
    try {
      reload(cache);
      noTicket = null;
    } catch (LoginFailure e) {
      noTicket = e;
    }
    if (noTicket == null) {
      return askKdc(now, () -> tokenBy(GSSManager.getInstance(), subject));
    } else if (cache.needsSystemLibrary()) {
      try {
        return service.token(systemLibrary(cache), null);
      } catch (GSSException e) {
        noTicket = noServiceTicket(e, "run klist and kinit for " + cache + ", and check");
      } catch (LoginFailure e) {
        noTicket = e;
      }
    }
    return tokenByOwnTicket(now, noTicket);
  }

  private byte[] tokenByOwnTicket(long now, LoginFailure otherwise) throws LoginFailure {
    Subject earlier = own.current();
    String keytab = name("KRB5_CLIENT_KTNAME", "default_client_keytab_name");
    Credentials password = login.passwordForKdc();
    // A default keytab is named for all users, and most have none.
    boolean hasKeytab =
        keytab != null
            && (OwnTicket.fileOf(keytab).exists()
                || (password == null && login.settings.variable("KRB5_CLIENT_KTNAME") != null));
    if (earlier != null) {
      return askKdc(now, () -> tokenBy(GSSManager.getInstance(), earlier));
    } else if (keytab != null && hasKeytab) {
      return askKdc(now, () -> tokenBy(GSSManager.getInstance(), own.byKeytab(keytab)));
    } else if (password != null) {
      return askKdc(now, () -> tokenBy(GSSManager.getInstance(), own.byPassword(password)));
    }
    throw otherwise;
  }

  private static GSSManager systemLibrary(TicketCache cache) throws LoginFailure {
    try {
      return ServiceTokens.systemLibrary();
    } catch (ReflectiveOperationException | GSSException | RuntimeException | LinkageError e) {
      throw new LoginFailure(
          "only the system's GSS library reads "
              + cache
              + ", and Java cannot load it: install it and name it with -Dsun.security.jgss.lib,"
              + " or set KRB5CCNAME=FILE:/some/path and run kinit",
          e);
    }
  }

  /** The name of a cache or keytab, from its variable or else from krb5.conf. */
  private @Nullable String name(String variable, String key) throws LoginFailure {
    String given = login.settings.variable(variable);
    if (given != null || Jdk.WINDOWS) {
      return given;
    }
    try {
      return conf.path(key, System.getenv("TMPDIR"));
    } catch (IOException e) {
      throw new LoginFailure("cannot expand " + key + " of krb5.conf: set " + variable, e);
    }
  }

  private interface KdcWork {
    byte[] token() throws LoginFailure;
  }

  /** Remembers a failure for a while. The password's refusals have a pause of their own. */
  private byte[] askKdc(long now, KdcWork work) throws LoginFailure {
    if (failure != null && now - failedAt < RETRY_NANOS) {
      throw failure;
    }
    long start = System.nanoTime();
    try {
      return work.token();
    } catch (LoginFailure e) {
      // Count from now: waiting for a silent KDC takes longer than the failure is cached.
      failedAt = now + (System.nanoTime() - start);
      failure = e instanceof LoginFailure.Refused || e instanceof LoginFailure.Paused ? null : e;
      throw e;
    }
  }

  private byte[] tokenBy(GSSManager manager, @Nullable Subject user) throws LoginFailure {
    try {
      return service.token(manager, user);
    } catch (GSSException e) {
      throw noServiceTicket(e, "check");
    }
  }

  private LoginFailure noServiceTicket(GSSException e, String check) {
    return new LoginFailure(
        String.format(
            "Kerberos gave no ticket for HTTP/%s (%s): %s KRB5_CONFIG and that this is the proxy's own name",
            host, e.getMessage(), check),
        e);
  }

  /** Reads the cache every time, so that kinit and kdestroy count at once. */
  private void reload(TicketCache cache) throws LoginFailure {
    Subject latest = cache.read(login.settings.variable("KRB5CCNAME") == null);
    Set<KerberosTicket> tickets = new HashSet<>(latest.getPrivateCredentials(KerberosTicket.class));
    if (!tickets.equals(grantingTickets)) {
      subject = latest;
      grantingTickets = tickets;
      failure = null;
    }
  }
}
