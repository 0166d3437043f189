package proxyagent.it.clients;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.InetAddress;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;

/** An app's own resolver (JEP 418) that only its context class loader sees, as in a fat jar. */
class ResolverProviderIT {
  private static final String SOURCE =
      """
      import java.net.*;
      import java.net.spi.*;
      import java.util.stream.Stream;

      public class Provider extends InetAddressResolverProvider implements InetAddressResolver {
        public String name() { return "test"; }
        public InetAddressResolver get(Configuration configuration) { return this; }
        public String lookupByAddress(byte[] address) { return "localhost"; }
        public Stream<InetAddress> lookupByName(String host, LookupPolicy policy)
            throws UnknownHostException {
          return Stream.of(InetAddress.getByAddress(host, new byte[] {127, 0, 0, 1}));
        }
      }
      """;

  private static Path classes;

  @BeforeAll
  static void compile() throws Exception {
    classes = Scratch.folder("provider");
    Path source = Files.writeString(classes.resolve("Provider.java"), SOURCE);
    Command.of(Jdk.of(25).tool("javac"), source.toString()).run().succeeded();
    Path services = Files.createDirectories(classes.resolve("META-INF/services"));
    Files.writeString(services.resolve("java.net.spi.InetAddressResolverProvider"), "Provider");
  }

  @ParameterizedTest
  @EnumSource(names = {"SOCKET", "HTTP_CLIENT", "URL_CONNECTION"})
  void itIsFoundThoughTheFirstLookupIsForAProxiedConnect(Api api) throws Exception {
    URL folder = classes.toUri().toURL();
    try (Origin origin = Origin.start();
        Squid squid = Squid.builder().start();
        App app = Jvm.on(Jdk.of(25)).env("all_proxy", squid.url()).open()) {
      String url = origin.http("/");

      InetAddress found =
          app.call(
              () -> {
                Thread.currentThread()
                    .setContextClassLoader(new URLClassLoader(new URL[] {folder}));
                api.get(url);
                return InetAddress.getByName("db");
              });

      assertThat(found.getHostAddress()).isEqualTo("127.0.0.1");
    }
  }
}
