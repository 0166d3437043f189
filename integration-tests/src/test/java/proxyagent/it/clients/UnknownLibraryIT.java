package proxyagent.it.clients;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static proxyagent.it.harness.Network.LOCAL;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.URI;
import java.net.URL;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Squid;

/** A library that the agent has never heard of tells its scheme by reading a URL's port. */
class UnknownLibraryIT {
  static final class SomeClient {
    static String get(URI url) throws IOException {
      return fetch(new InetSocketAddress(url.getHost(), url.getPort()), url.getPath());
    }

    static String get(URL url) throws IOException {
      return fetch(new InetSocketAddress(url.getHost(), url.getPort()), url.getPath());
    }

    private static String fetch(InetSocketAddress to, String path) throws IOException {
      try (Socket socket = new Socket()) {
        socket.connect(to);
        String host = "Host: " + to.getHostString() + ":" + to.getPort();
        String request = "GET " + path + " HTTP/1.1\r\n" + host + "\r\nConnection: close\r\n\r\n";
        socket.getOutputStream().write(request.getBytes(US_ASCII));
        return new String(socket.getInputStream().readAllBytes(), US_ASCII);
      }
    }
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void aWebUrlIsProxiedOnAnyPortAndAnotherIsNot(Jdk jdk) throws Exception {
    Network.requireIsolation();
    try (Squid squid = Squid.open();
        Origin first = Origin.start();
        Origin second = Origin.start();
        App app = Jvm.on(jdk).proxy(squid.url()).localNames().open()) {
      String byUri = first.http(LOCAL, "/uri");
      String byUrl = second.http(LOCAL, "/url");
      String other = first.http(LOCAL, "/other").replace("http:", "custom:");

      assertThat(app.call(() -> SomeClient.get(URI.create(other)))).contains(Origin.HELLO);
      assertThat(app.call(() -> SomeClient.get(URI.create(byUri)))).contains(Origin.HELLO);
      assertThat(app.call(() -> SomeClient.get(URI.create(byUrl).toURL()))).contains(Origin.HELLO);

      squid.awaitEntry("GET", byUri);
      squid.awaitEntry("GET", byUrl);
      assertThat(squid.log()).noneMatch(entry -> entry.url().endsWith("/other"));
      assertThat(app.stderr()).isEmpty();
    }
  }
}
