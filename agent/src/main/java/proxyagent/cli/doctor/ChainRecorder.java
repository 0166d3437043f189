package proxyagent.cli.doctor;

import java.io.IOException;
import java.net.Socket;
import java.security.GeneralSecurityException;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.util.List;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;
import javax.net.ssl.TrustManager;
import javax.net.ssl.X509TrustManager;
import proxyagent.jvm.Immutable;

/** Runs a verified TLS handshake, and keeps the server's chain also when that is refused. */
final class ChainRecorder implements X509TrustManager {
  private final X509TrustManager roots;
  private List<X509Certificate> chain = Immutable.list();
  private boolean trusted;

  ChainRecorder(X509TrustManager roots) {
    this.roots = roots;
  }

  /** JSSE wraps a plain X509TrustManager such as this one, and adds the host name check. */
  SSLSocket handshake(Socket tcp, String host, int port)
      throws IOException, GeneralSecurityException {
    SSLContext context = SSLContext.getInstance("TLS");
    context.init(null, new TrustManager[] {this}, null);
    SSLSocket tls = (SSLSocket) context.getSocketFactory().createSocket(tcp, host, port, true);
    SSLParameters parameters = tls.getSSLParameters();
    parameters.setEndpointIdentificationAlgorithm("HTTPS");
    tls.setSSLParameters(parameters);
    tls.startHandshake();
    return tls;
  }

  /** What the server sent, its own certificate first. Empty if it does not speak TLS. */
  List<X509Certificate> chain() {
    return chain;
  }

  /** Whether the chain leads to a trusted root, regardless of the host name. */
  boolean trusted() {
    return trusted;
  }

  @Override
  public void checkServerTrusted(X509Certificate[] sent, String authType)
      throws CertificateException {
    chain = Immutable.list(sent);
    roots.checkServerTrusted(sent, authType);
    trusted = true;
  }

  @Override
  public void checkClientTrusted(X509Certificate[] sent, String authType)
      throws CertificateException {
    throw new CertificateException("the doctor is no server");
  }

  @Override
  public X509Certificate[] getAcceptedIssuers() {
    return roots.getAcceptedIssuers();
  }
}
