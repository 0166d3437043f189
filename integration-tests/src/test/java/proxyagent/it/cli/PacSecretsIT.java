package proxyagent.it.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.io.PrintWriter;
import java.io.StringWriter;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.ThroughSquid;

/** A password in the script's URL is neither shown nor sent. */
class PacSecretsIT extends ThroughSquid {
  private static final String PASSWORD = "hun/?# %@ter2";

  @Test
  void theScriptIsFetchedFromTheHostAfterThePassword() throws Exception {
    String script = "function FindProxyForURL() { return 'PROXY 127.0.0.1:" + squid.port() + "' }";
    try (TcpServer server =
        TcpServer.start(
            peer -> {
              peer.readHead();
              peer.sendOk(script);
            })) {
      String pac = "http://ann:" + PASSWORD + "@127.0.0.1:" + server.port() + "/p.pac";
      Jvm jvm = Jvm.create().env("PROXYAGENT_PAC", pac).option("log", "debug");
      jvm.env("PROXYAGENT_PROXY_USER", squid.url().replaceAll(".*//|@.*", ""));
      try (App app = jvm.open()) {
        String url = newUrl();
        assertThat(app.get(Api.URL_CONNECTION, url)).isEqualTo(Origin.HELLO);
        assertForwarded(url);
        long pid = app.child().pid();
        assertThat(app.stderr() + Tool.run("status", pid) + Tool.run("status", "--json", pid))
            .contains("http://***@127.0.0.1")
            .doesNotContain("hun/", "ter2");
      }
      assertThat(server.requests()).singleElement().matches(r -> r.target().equals("/p.pac"));
      assertThat(server.requests().toString()).doesNotContain("ter2", "Authorization");
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "http://ann:hun1/ter2@127.0.0.1:%d/locked",
        "http://127.0.0.1:%d/moved?hun1",
        "ftp://ann:hun1/ter2@127.0.0.1:%d/p.pac",
        "file:///ann:hun1/ter2@127.0.0.1:%d/p.pac"
      })
  void noFailureShowsIt(String form) throws Exception {
    try (TcpServer server =
        TcpServer.start(
            peer ->
                peer.sendHead(
                    peer.readHead().target().equals("/locked")
                        ? "HTTP/1.1 401 No"
                        : "HTTP/1.1 302 Moved",
                    "Location: http://ann:hun1/ter2@127.0.0.1/p.pac",
                    "Content-Length: 0"))) {
      String pac = form.formatted(server.port());
      String url = newUrl();
      StringWriter told = new StringWriter();
      try (App app = Jvm.create().env("PROXYAGENT_PAC", pac).option("log", "debug").open()) {
        catchThrowable(() -> app.get(Api.URL_CONNECTION, url))
            .printStackTrace(new PrintWriter(told));
        told.write(app.stderr());
      }
      Jvm shell = Jvm.create().env("PROXYAGENT_PAC", pac);
      for (Object output :
          new Object[] {
            told, Tool.run(shell, "route", url), Tool.run(shell, "doctor", "--json", url)
          }) {
        assertThat(output.toString()).contains("the PAC script").doesNotContain("hun1", "ter2");
      }
    }
  }
}
