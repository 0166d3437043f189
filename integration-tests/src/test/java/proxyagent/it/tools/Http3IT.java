package proxyagent.it.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Scratch;

/**
 * JDK 26 opens a QUIC connection only for a request without a proxy. A stand-in for its class asks
 * the same question, of a real request, so that older JDKs can test the hook. Nothing connects.
 */
class Http3IT {
  private static final String STAND_IN =
      """
      package jdk.internal.net.http;

      import java.net.URI;
      import java.net.http.HttpRequest;

      public final class Http3ClientImpl {
        String getConnectionFor(HttpRequestImpl request) {
          return request.proxy() == null ? "udp" : "tcp";
        }

        public static void main(String[] urls) {
          for (String url : urls) {
            HttpRequest request = HttpRequest.newBuilder(URI.create(url)).build();
            System.out.println(
                new Http3ClientImpl().getConnectionFor(new HttpRequestImpl(request, null)));
          }
        }
      }
      """;

  private static Path classes;

  @BeforeAll
  static void compile() throws Exception {
    Path sources = Scratch.folder("sources");
    classes = Scratch.folder("classes");
    Path file = Files.writeString(sources.resolve("Http3ClientImpl.java"), STAND_IN);
    Command.of(Jdk.current().tool("javac"), "--patch-module", "java.net.http=" + sources)
        .args("-d", classes.toString(), file.toString())
        .run()
        .succeeded();
  }

  @Test
  void onlyADirectRouteMayTakeUdp() {
    Jvm jvm = Jvm.create().proxy("http://127.0.0.1:1").env("no_proxy", "b.test");

    assertThat(transports(jvm)).containsExactly("tcp", "udp");
  }

  @Test
  void aScriptDecidesToo() {
    String script =
        "function FindProxyForURL(u, h) { return h == 'b.test' ? 'DIRECT' : 'PROXY 127.0.0.1:1' }";

    assertThat(transports(Jvm.create().option("pac", Scratch.file("p.pac", script))))
        .containsExactly("tcp", "udp");
  }

  private static String[] transports(Jvm jvm) {
    return jvm.localNames()
        .flags("--patch-module", "java.net.http=" + classes)
        .command("-m", "java.net.http/jdk.internal.net.http.Http3ClientImpl")
        .args("https://a.test:9443/", "https://b.test/")
        .run()
        .succeededQuietly()
        .split("\\R");
  }
}
