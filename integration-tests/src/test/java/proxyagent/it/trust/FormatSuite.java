package proxyagent.it.trust;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.util.LinkedHashMap;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Tools;

/** Files from openssl, read on every JDK by the packaged jar, whose Bouncy Castle is trimmed. */
abstract class FormatSuite {
  interface Check {
    void run(Jdk jdk, PackagedReader reader) throws Exception;
  }

  private static final Map<Jdk, PackagedReader> READERS = new LinkedHashMap<>();

  final Path folder = Scratch.folder("formats");

  @BeforeAll
  static void startReaders() {
    Jdk.every().forEach(jdk -> READERS.put(jdk, new PackagedReader(jdk)));
  }

  @AfterAll
  static void stopReaders() {
    READERS.values().forEach(PackagedReader::close);
    READERS.clear();
  }

  static void onEveryJdk(Check check) {
    READERS.forEach(
        (jdk, reader) -> {
          try {
            reader.newWarnings();
            check.run(jdk, reader);
          } catch (Exception | AssertionError e) {
            throw new AssertionError(
                "on " + jdk + ": " + (e.getCause() == null ? e : e.getCause()), e);
          }
        });
  }

  static X509Certificate certificate(Path file) throws IOException, CertificateException {
    try (InputStream in = Files.newInputStream(file)) {
      return (X509Certificate) CertificateFactory.getInstance("X.509").generateCertificate(in);
    }
  }

  Path file(String name) {
    return folder.resolve(name);
  }

  void openssl(String arguments) {
    Command.of(Tools.program("openssl")).args(arguments.split(" ")).in(folder).run().succeeded();
  }
}
