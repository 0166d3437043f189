package proxyagent.tls;

import java.net.Socket;
import java.security.Principal;
import java.security.PrivateKey;
import java.security.cert.X509Certificate;
import java.util.Arrays;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.X509ExtendedKeyManager;
import org.jspecify.annotations.Nullable;

/**
 * Offers the one certificate that the user named, if any. As curl does, it ignores the issuers that
 * the proxy asks for, since that list often lacks the intermediate CA.
 */
final class SingleKeyManager extends X509ExtendedKeyManager {
  private static final String ALIAS = "proxy-cert";

  private final Set<String> askers = ConcurrentHashMap.newKeySet();
  private final @Nullable PrivateKey key;
  private final X509Certificate[] chain;

  SingleKeyManager(@Nullable PrivateKey key, X509Certificate[] chain) {
    this.key = key;
    this.chain = chain;
  }

  /** Whether this proxy has ever asked for a certificate. */
  boolean wasAskedBy(String host, int port) {
    return askers.contains(host + " " + port);
  }

  @Override
  public @Nullable String chooseEngineClientAlias(
      String[] keyTypes, Principal[] issuers, SSLEngine engine) {
    askers.add(engine.getPeerHost() + " " + engine.getPeerPort());
    return aliasFor(keyTypes);
  }

  @Override
  public @Nullable String chooseClientAlias(String[] keyTypes, Principal[] issuers, Socket socket) {
    return aliasFor(keyTypes);
  }

  private @Nullable String aliasFor(String[] keyTypes) {
    return key != null && Arrays.asList(keyTypes).contains(key.getAlgorithm()) ? ALIAS : null;
  }

  @Override
  public String[] getClientAliases(String keyType, Principal[] issuers) {
    return new String[] {ALIAS};
  }

  @Override
  public X509Certificate[] getCertificateChain(String alias) {
    return chain.clone();
  }

  @Override
  public @Nullable PrivateKey getPrivateKey(String alias) {
    return key;
  }

  @Override
  public String[] getServerAliases(String keyType, Principal[] issuers) {
    return new String[0];
  }

  @Override
  public @Nullable String chooseServerAlias(String keyType, Principal[] issuers, Socket socket) {
    return null;
  }
}
