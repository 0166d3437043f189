package proxyagent.tls;

import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.Provider;
import java.security.Security;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.Locale;
import javax.net.ssl.KeyManager;
import javax.net.ssl.SNIHostName;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.TrustManager;
import org.jspecify.annotations.Nullable;
import proxyagent.config.ConfigException;
import proxyagent.config.Hosts;
import proxyagent.config.Option;
import proxyagent.config.ProxyUrl;
import proxyagent.config.Settings;
import proxyagent.jvm.Immutable;

/**
 * TLS to {@code https://} proxies. It has a context of its own, so the app's default context and
 * client certificate play no part. The context, and with it the sessions to resume, lasts until one
 * of its files changes.
 */
public final class ProxyTls {
  private final Settings settings;
  private volatile @Nullable Built built;

  private static final class Built {
    final List<Object> files;
    final SSLContext context;
    final SingleKeyManager keys;

    Built(List<Object> files, SSLContext context, SingleKeyManager keys) {
      this.files = files;
      this.context = context;
      this.keys = keys;
    }
  }

  public ProxyTls(Settings settings) {
    this.settings = settings;
  }

  /** False if the next {@link #newEngine} has to read files, which an event loop must not do. */
  public boolean ready() {
    Built last = built;
    return last != null && last.files.equals(stamp());
  }

  /** A client engine that verifies the proxy's certificate and name. */
  public SSLEngine newEngine(ProxyUrl proxy) throws IOException {
    String host = proxy.host();
    if (host.endsWith(".")) {
      host = host.substring(0, host.length() - 1);
    }
    Built current = current();
    // A Squid that asks for client certificates hands out sessions, then aborts each handshake that
    // resumes one. The JDK keeps no session for an engine without a port.
    int port = current.keys.wasAskedBy(host, proxy.port()) ? -1 : proxy.port();
    SSLEngine engine = current.context.createSSLEngine(host, port);
    engine.setUseClientMode(true);
    SSLParameters parameters = engine.getSSLParameters();
    if (!ProxyNames.isBeyondJdk(host)) {
      parameters.setEndpointIdentificationAlgorithm("HTTPS");
    }
    // By itself, the JDK sends no name that lacks a dot.
    if (Hosts.parseAddress(host) == null && host.matches("[A-Za-z0-9]+(-+[A-Za-z0-9]+)*")) {
      parameters.setServerNames(Immutable.list(new SNIHostName(host)));
    }
    engine.setSSLParameters(parameters);
    return engine;
  }

  /** The cause of a failure of one of our engines, and its fix. */
  public static String explain(SSLException e) {
    for (Throwable cause = e; cause != null; cause = cause.getCause()) {
      if (cause instanceof ProxyVerifier.Refusal) {
        return String.valueOf(cause.getMessage());
      }
    }
    String message = String.valueOf(e.getMessage());
    String text = message.toLowerCase(Locale.ROOT);
    if (text.contains("unrecognized ssl message")
        || text.contains("unrecognized record version")
        || text.contains("unable to parse tls packet header")) {
      return "the proxy does not speak TLS on this port; write its URL with http:// in place of"
          + " https://";
    }
    // In the JDK's words, and in Conscrypt's.
    boolean alert = text.contains("received fatal alert") || text.contains("_alert_");
    if (alert && Security.getProviders("KeyPairGenerator.EC") == null) {
      return "the proxy refused the TLS handshake ("
          + message
          + "), and this runtime has no elliptic curves; add the module jdk.crypto.ec to it";
    }
    if (alert && text.contains("certificate_required")) {
      return "the proxy asks for a client certificate; name it with proxy-cert and proxy-key";
    }
    if (alert && (text.contains("certificate") || text.contains("unknown_ca"))) {
      return "the proxy wants a client certificate that it trusts ("
          + message
          + "); check proxy-cert and proxy-key";
    }
    if (alert && text.contains("handshake_failure")) {
      return "the proxy refused the TLS handshake ("
          + message
          + "); it may want a client certificate (proxy-cert), or a cipher that this JVM disables";
    }
    if (text.contains("protocol_version") || text.contains("protocol version")) {
      return "the proxy has no TLS version in common with this JVM ("
          + message
          + "); see jdk.tls.disabledAlgorithms in the JVM's java.security";
    }
    return "TLS with the proxy failed (" + message + ")";
  }

  private List<Object> stamp() {
    return new RootSources(settings)
        .stamp(
            settings.get(Option.PROXY_CACERT),
            settings.get(Option.PROXY_CERT),
            settings.get(Option.PROXY_KEY),
            System.getProperty("javax.net.ssl.trustStore"));
  }

  private Built current() throws IOException {
    List<Object> files = stamp();
    Built last = built;
    return last != null && last.files.equals(files) ? last : rebuild(files);
  }

  private synchronized Built rebuild(List<Object> files) throws IOException {
    Built last = built;
    if (last != null && last.files.equals(files)) {
      return last;
    }
    try {
      TrustManager verifier = new ProxyVerifier(roots().manager());
      SingleKeyManager keys = keys();
      Built fresh = new Built(files, context(keys, verifier), keys);
      built = fresh;
      return fresh;
    } catch (ConfigException e) {
      throw new IOException(e.getMessage(), e);
    } catch (GeneralSecurityException e) {
      throw new IOException("this JVM cannot set up TLS to the proxy (" + e + ")", e);
    }
  }

  private static SSLContext context(KeyManager keys, TrustManager verifier)
      throws GeneralSecurityException {
    SSLContext context = SSLContext.getInstance("TLS", provider());
    context.init(new KeyManager[] {keys}, new TrustManager[] {verifier}, null);
    return context;
  }

  /**
   * Prefers the JDK's provider. With Conscrypt first, a JDK provider that has TLS 1.3 breaks, so
   * Conscrypt is used; an older JDK's certificate check cannot read Conscrypt's sessions.
   */
  private static Provider provider() throws GeneralSecurityException {
    Provider first = SSLContext.getInstance("TLS").getProvider();
    Provider jdk = Security.getProvider(Roots.JSSE);
    boolean conscrypt = first.getClass().getName().contains("conscrypt");
    return jdk == null || (conscrypt && jdk.getService("SSLContext", "TLSv1.3") != null)
        ? first
        : jdk;
  }

  private TrustList roots() throws ConfigException {
    TrustList roots = Roots.ofJvmAndAdded(settings);
    String forProxy = settings.get(Option.PROXY_CACERT);
    if (forProxy != null) {
      roots.add(Roots.read(forProxy, "proxy-cacert"));
    }
    if (roots.roots().isEmpty()) {
      throw new ConfigException(
          "the JVM's trust store is empty or unreadable; name the proxy's CA with proxy-cacert");
    }
    return roots;
  }

  private SingleKeyManager keys() throws ConfigException, GeneralSecurityException, IOException {
    String certificate = settings.get(Option.PROXY_CERT);
    if (certificate == null) {
      return new SingleKeyManager(null, new X509Certificate[0]);
    }
    ClientIdentity identity =
        ClientIdentity.read(
            certificate, settings.get(Option.PROXY_KEY), settings.get(Option.PROXY_PASS));
    return identity.keyManager();
  }
}
