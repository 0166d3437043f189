package proxyagent.start;

import java.util.Objects;

/**
 * Loads the classes of a TLS handshake on a spare core, once the app has begun to set TLS up. That
 * wins back part of what any agent costs a JVM's start. No class is initialised, so no setting is
 * read early.
 */
final class TlsWarmUp implements Runnable {
  /** Those with several nested classes, in the order of their use. */
  private static final String HANDSHAKE =
      "SSLSocketImpl HandshakeHash TransportContext SSLCipher Authenticator HelloRequest"
          + " ClientHello ServerHello HelloVerifyRequest NewSessionTicket EncryptedExtensions"
          + " CertificateMessage ServerKeyExchange CertificateRequest ServerHelloDone"
          + " CertificateVerify ClientKeyExchange Finished CertificateStatus KeyUpdate"
          + " SSLConfiguration SSLExtension ServerNameExtension MaxFragExtension"
          + " CertStatusExtension SupportedGroupsExtension ECPointFormatsExtension AlpnExtension"
          + " ExtendedMasterSecretExtension SessionTicketExtension SignatureAlgorithmsExtension"
          + " SupportedVersionsExtension CookieExtension PskKeyExchangeModesExtension"
          + " CertificateAuthoritiesExtension CertSignAlgsExtension KeyShareExtension"
          + " RenegoInfoExtension PreSharedKeyExtension SSLKeyExchange RSAKeyExchange"
          + " DHKeyExchange ECDHKeyExchange XDHKeyExchange SSLTrafficKeyDerivation"
          + " ChangeCipherSpec";

  @Override
  public void run() {
    for (String name : HANDSHAKE.split(" ", -1)) {
      try {
        Objects.requireNonNull(
            Class.forName("sun.security.ssl." + name, false, null).getDeclaredClasses());
      } catch (ClassNotFoundException | RuntimeException | Error e) {
        // This JDK lacks it, or the handshake will load it.
      }
    }
  }
}
