package proxyagent.it.login;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Message;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.Tools;
import proxyagent.it.harness.Wine;

/**
 * Logging in as the Windows user. Wine's SSPI has its NTLM from Samba's {@code ntlm_auth}, and a
 * wrapper that gives that a password stands in for the log-on. Squid checks with the same program.
 */
class SingleSignOnIT {
  private static final String ACCOUNT = "CORP\\ann";
  private static final int THREADS = 12;

  /** Wine puts NTLM inside Negotiate only for a host that its credential manager lists. */
  private static final String LISTED =
      "HKCU\\Software\\Wine\\Credential Manager\\DomPasswd: 127.0.0.1";

  private static Origin origin;
  private static Kdc kdc;

  @BeforeAll
  static void start() throws IOException {
    origin = Origin.start();
    kdc = new Kdc();
    Wine.reg("add", LISTED, "/ve", "/d", "127.0.0.1", "/f");
    Wine.reg("add", LISTED, "/v", "UserName", "/d", ACCOUNT, "/f");
    for (String number : List.of("Type", "Flags", "Persist")) {
      Wine.reg(
          "add",
          LISTED,
          "/v",
          number,
          "/t",
          "REG_DWORD",
          "/d",
          number.equals("Flags") ? "0" : "2",
          "/f");
    }
    Wine.reg("add", LISTED, "/v", "LastWritten", "/t", "REG_BINARY", "/d", "00".repeat(8), "/f");
  }

  @AfterAll
  static void stop() throws Exception {
    Wine.reg("delete", LISTED, "/f");
    kdc.close();
    origin.close();
  }

  @BeforeEach
  void forget() {
    origin.clear();
  }

  @ParameterizedTest
  @ValueSource(strings = {"ntlm", "negotiate"})
  void everyClientLogsInByNtlm(String scheme) throws Exception {
    Path verdicts = verdicts();
    try (Squid squid = verifying(Squid.builder(), scheme, verdicts).start();
        App app = loggedOn(Squid.PASSWORD).proxy(squid.url()).trusting(TestCa.shared()).open()) {
      String plain = origin.http("/upload");
      assertThat(app.call(() -> Requests.upload(plain, 1 << 20, true))).isEqualTo(200);
      assertThat(origin.requests("/upload")).filteredOn(r -> r.method().equals("POST")).hasSize(1);
      for (Api api : Api.values()) {
        assertThat(app.get(api, origin.http("/" + api))).isEqualTo(Origin.HELLO);
        assertThat(app.get(api, origin.https("/"))).isEqualTo(Origin.HELLO);
      }
      assertThat(app.call(() -> Requests.many(Api.SOCKET, plain, THREADS, THREADS)))
          .containsOnly(Origin.HELLO);

      squid.awaitEntries(THREADS, entry -> entry.status() == 200 && entry.user().equals(ACCOUNT));
      assertThat(Scratch.read(verdicts)).contains("AF").doesNotContain("NA");
      assertThat(app.stderr()).isEmpty();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"ntlm", "negotiate"})
  void anOutdatedLogOnDoesNotLockTheAccount(String scheme) throws Exception {
    Path verdicts = verdicts();
    Squid.Builder builder =
        Squid.builder().config("acl open dstdomain c.test", "http_access allow open");
    try (Squid squid = verifying(builder, scheme, verdicts).start();
        App app =
            loggedOn("last month's")
                .env("XDG_STATE_HOME", Wine.path(Scratch.folder("state")))
                .proxy(squid.url())
                .open()) {
      for (String host : List.of("a.test", "b.test", "other.test")) {
        String url = origin.http(host, "/");
        assertThat(app.call(() -> Requests.many(Api.SOCKET, url, THREADS, THREADS)))
            .allSatisfy(
                outcome ->
                    assertThat(outcome)
                        .contains(
                            "refused the login of the Windows user", "log on to Windows again"));
      }
      assertThat(Scratch.read(verdicts).lines().filter("NA"::equals)).hasSize(3);
      assertThat(origin.requests()).isEmpty();
      assertThat(app.get(Api.SOCKET, origin.http("c.test", "/"))).isEqualTo(Origin.HELLO);
    }
  }

  @Test
  void usesTheLogOnsKerberosTicketAndNtlmWithoutOne() throws Exception {
    Path cache = Kdc.emptyCache();
    Jvm jvm = kdc.byDefault(loggedOn(Squid.PASSWORD), cache);
    try (Squid both = verifying(kdc.negotiate(Squid.builder()), "ntlm", verdicts()).start();
        Squid kerberos = kdc.negotiate(Squid.builder()).start();
        App app =
            jvm.env("http_proxy", "localhost:" + both.port())
                .env("https_proxy", kerberos.tlsUrl())
                .trusting(TestCa.shared())
                .open()) {
      String url = origin.http("/");
      assertThat(app.get(Api.URL_CONNECTION, url)).isEqualTo(Origin.HELLO);
      both.awaitEntries(1, entry -> entry.status() == 200 && entry.user().equals(ACCOUNT));
      assertThatThrownBy(() -> app.get(Api.SOCKET, origin.https("/")))
          .hasMessageContainingAll("407", "Windows", "HTTP/localhost")
          .hasMessageNotContaining("kinit");

      kdc.kinit(cache);

      assertThat(app.get(Api.SOCKET, origin.https("/"))).isEqualTo(Origin.HELLO);
      kerberos.awaitEntries(
          1, entry -> entry.status() == 200 && entry.user().equals(Kdc.PRINCIPAL));
    }
  }

  @Test
  void aGivenPasswordAndKinitsTicketWinOverTheLogOn() throws Exception {
    Jvm jvm = kdc.client(loggedOn("last month's"), "FILE:" + kdc.kinit(Kdc.emptyCache()));
    try (Squid ntlm = verifying(Squid.builder(), "ntlm", verdicts()).start();
        Squid digest = Squids.digest(Squid.builder()).start();
        Squid kerberos = kdc.negotiate(Squid.builder()).start();
        App app =
            jvm.env("http_proxy", ntlm.url(Squids.DOMAIN_LOGIN))
                .env("https_proxy", digest.url(Squids.LOGIN))
                .env("all_proxy", "localhost:" + kerberos.port())
                .trusting(TestCa.shared())
                .open()) {
      assertThat(app.get(Api.URL_CONNECTION, origin.http("/"))).isEqualTo(Origin.HELLO);
      assertThat(app.get(Api.URL_CONNECTION, origin.https("/close"))).isEqualTo(Origin.HELLO);
      try (TcpServer other = TcpServer.start(peer -> {})) {
        int port = other.port();
        app.run(() -> Api.SOCKET.connect(Network.REMOTE, port).close());
      }
      ntlm.awaitEntries(1, entry -> entry.status() == 200 && entry.user().equals(ACCOUNT));
      digest.awaitEntries(1, entry -> entry.status() == 200 && entry.user().equals(Squid.USER));
      kerberos.awaitEntries(
          1, entry -> entry.status() == 200 && entry.user().equals(Kdc.PRINCIPAL));
    }
  }

  @Test
  void anOriginThatAsksGetsNoLogin() throws Exception {
    TcpServer.Script asking =
        peer -> {
          String status = peer.readHead().target().substring(1);
          peer.sendHead(
              "HTTP/1.1 " + status + " Log in",
              "WWW-Authenticate: Negotiate",
              "WWW-Authenticate: NTLM",
              "Proxy-Authenticate: Negotiate",
              "Proxy-Authenticate: NTLM",
              "Content-Length: 0",
              "Connection: close");
        };
    try (TcpServer server = TcpServer.start(asking);
        Squid squid = verifying(Squid.builder(), "ntlm", verdicts()).start();
        App app =
            loggedOn(Squid.PASSWORD)
                .proxy(squid.url())
                .localNames()
                .env("no_proxy", Network.LOCAL)
                .open()) {
      String proxied = "http://" + Network.REMOTE + ":" + server.port() + "/";
      String direct = "http://" + Network.LOCAL + ":" + server.port() + "/";
      for (String url : List.of(proxied + 401, proxied + 407, direct + 401)) {
        for (Api api : List.of(Api.URL_CONNECTION, Api.SOCKET)) {
          assertThat(app.call(() -> Requests.outcome(api, url)))
              .contains(url.substring(url.length() - 3));
        }
      }
      assertThat(server.requests())
          .hasSize(6)
          .flatMap(Message::headers)
          .noneMatch(header -> header.matches("(?i).*authorization.*"));
    }
  }

  @Test
  void doctorSaysHowItLoggedInOrWhyItCouldNot() throws Exception {
    try (Squid squid = verifying(Squid.builder(), "ntlm", verdicts()).start()) {
      assertThat(doctor(loggedOn(Squid.PASSWORD).proxy(squid.tlsUrl())).succeededQuietly())
          .contains("offered NTLM; used NTLM by single sign-on");

      Result noDomain = doctor(Jvm.on(Wine.jdk()).proxy("localhost:" + squid.port()));
      assertThat(noDomain.exitCode()).isOne();
      assertThat(noDomain.stdout()).contains("Windows made no NTLM login", "PROXYAGENT_PROXY_USER");
    }
  }

  private static Result doctor(Jvm shell) {
    return shell
        .withoutAgent()
        .trusting(TestCa.shared())
        .command("-jar", Jvm.agentJar().toString(), "doctor", origin.https("/"))
        .run();
  }

  private static Jvm loggedOn(String password) throws IOException {
    Path wrapper =
        Scratch.file(
            "ntlm_auth",
            """
        #!/bin/sh
        [ "$1" != --version ] || exec %1$s --version
        exec %1$s --helper-protocol=ntlmssp-client-1 --username=ann --domain=CORP "--password=%2$s"
        """
                .formatted(Tools.program("ntlm_auth"), password));
    Files.setPosixFilePermissions(wrapper, PosixFilePermissions.fromString("rwx------"));
    return Jvm.on(Wine.jdk()).env("PATH", wrapper.getParent() + ":" + System.getenv("PATH"));
  }

  private static Path verdicts() {
    return Scratch.folder("verdicts").resolve("log");
  }

  /** Notes each AF (accepted) and NA (refused). Squid wants a token in those of Negotiate. */
  private static Squid.Builder verifying(Squid.Builder squid, String scheme, Path verdicts) {
    Path helper =
        Scratch.file(
            "verify.sh",
            """
        %s --helper-protocol=squid-2.5-ntlmssp --username=ann --domain=CORP --password=%s |
          while read -r verdict rest; do
            echo "$verdict" >>%s
            case %s.$verdict in
              negotiate.AF | negotiate.NA) rest="= $rest" ;;
            esac
            printf '%%s %%s\\n' "$verdict" "$rest"
          done
        """
                .formatted(Tools.program("ntlm_auth"), Squid.PASSWORD, verdicts, scheme));
    return squid.login(
        "auth_param " + scheme + " program /bin/sh " + helper,
        "auth_param " + scheme + " children 20 startup=1 queue-size=400");
  }
}
