package proxyagent.tls;

import static org.assertj.core.api.Assertions.assertThat;

import proxyagent.config.ConfigException;

/** A target of scripts/fuzz: any certificate or key file is read, or refused in one line. */
public final class TlsFileFuzz {
  private TlsFileFuzz() {}

  public static void fuzzerTestOneInput(byte[] bytes) {
    TlsFile file = new TlsFile("file", "proxy-cert", bytes);
    ConfigException refusal = file.unexpected("a key");
    try {
      new KeyFile(file, "password");
    } catch (ConfigException e) {
      refusal = e;
    }
    assertThat(refusal.getMessage()).startsWith("proxy-cert: file ").doesNotContain("\r", "\n");
  }
}
