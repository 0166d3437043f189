package proxyagent.cli.doctor;

import java.io.IOException;
import java.net.Socket;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.security.cert.X509Certificate;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import proxyagent.cli.common.Address;
import proxyagent.config.Option;
import proxyagent.config.Settings;
import proxyagent.jvm.Bytes;
import proxyagent.jvm.Immutable;
import proxyagent.tls.Roots;
import proxyagent.tls.SystemRoots;

/** The doctor's TLS handshake with the origin, which reveals a proxy that inspects TLS. */
final class OriginCertificate {
  private static final String STEP = "certificate";

  private final Address address;
  private final Settings settings;
  private final boolean proxied;
  private final Report report;

  OriginCertificate(Address address, Settings settings, boolean proxied, Report report) {
    this.address = address;
    this.settings = settings;
    this.proxied = proxied;
    this.report = report;
  }

  /** Returns the TLS socket, or null after reporting why there is none. */
  @Nullable Socket verify(Socket tcp) {
    try {
      ChainRecorder recorder = new ChainRecorder(Roots.ofApp(settings));
      try {
        Socket tls = recorder.handshake(tcp, address.host, address.port);
        X509Certificate own = recorder.chain().get(0);
        report.pass(
            STEP, own.getSubjectX500Principal() + ", issued by " + own.getIssuerX500Principal());
        return tls;
      } catch (IOException e) {
        explain(recorder, e);
      }
    } catch (GeneralSecurityException e) {
      report.fail(
          STEP, "this JVM cannot set up TLS (" + e + "); check its trust store", Immutable.list());
    }
    return null;
  }

  private void explain(ChainRecorder recorder, IOException failure)
      throws GeneralSecurityException {
    List<X509Certificate> chain = recorder.chain();
    if (chain.isEmpty()) {
      report.fail(
          STEP,
          "no TLS handshake (" + failure.getMessage() + "); check the URL's scheme and port",
          Immutable.list());
      return;
    }
    Instant now = Instant.now();
    Instant from = chain.get(0).getNotBefore().toInstant();
    Instant to = chain.get(0).getNotAfter().toInstant();
    if (now.isBefore(from) || now.isAfter(to)) {
      String why = "the certificate is valid only from " + from + " to " + to;
      report.fail(
          STEP, why + "; check this machine's clock, or tell the site's owner", Immutable.list());
    } else if (recorder.trusted() || !Roots.isUnknownIssuer(failure)) {
      report.fail(STEP, "TLS with the origin failed: " + failure.getMessage(), Immutable.list());
    } else {
      String guess =
          proxied
              ? "the proxy seems to inspect TLS, or else the site has a private CA"
              : "the site has a private CA, or something on the way inspects TLS";
      report.fail(STEP, "the issuer is not trusted: " + guess + "\n" + identify(chain), fix(chain));
    }
  }

  /** The issuer at the top of a chain, and a fingerprint to compare with a known one. */
  static String identify(List<X509Certificate> chain) throws GeneralSecurityException {
    X509Certificate top = chain.get(chain.size() - 1);
    byte[] hash = MessageDigest.getInstance("SHA-256").digest(top.getEncoded());
    return "issuer: "
        + top.getIssuerX500Principal()
        + "\nSHA-256 fingerprint of "
        + top.getSubjectX500Principal()
        + ":\n"
        + Bytes.hex(hash).toUpperCase(Locale.ROOT).replaceAll("..(?!$)", "$0:");
  }

  private static List<String> fix(List<X509Certificate> chain) {
    return SystemRoots.vouchFor(chain)
        ? Fixes.bySystemRoots(Option.CACERT)
        : Immutable.list(
            "# Get that issuer's certificate from your administrator, and name it as cacert:",
            Fixes.export(Option.CACERT, "/path/to/company-ca.pem"));
  }
}
