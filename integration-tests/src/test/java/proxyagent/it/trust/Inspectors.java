package proxyagent.it.trust;

import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TestCa;

/** Proxies that open TLS and sign it again. */
public final class Inspectors {
  /** The one name that Squid passes through unopened. */
  static final String UNINSPECTED = "other.test";

  private Inspectors() {}

  /** A Squid with {@code ssl_bump}, which logs the https:// URLs that it sees. */
  static Squid squid(TestCa signer) {
    return squid(signer, Squid.builder());
  }

  public static Squid squid(TestCa signer, Squid.Builder squid) {
    return squid
        .portOptions(
            "ssl-bump generate-host-certificates=on tls-cert=%s tls-key=%s"
                .formatted(signer.root().certificatePem(), signer.root().keyPem()))
        .config(
            "sslcrtd_program " + Squid.helper("security_file_certgen"),
            "sslcrtd_children 1 startup=1",
            "tls_outgoing_options cafile=" + TestCa.shared().pem(),
            "acl uninspected dstdomain " + UNINSPECTED,
            "ssl_bump splice uninspected",
            "ssl_bump bump all")
        .start();
  }
}
