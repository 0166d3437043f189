package proxyagent.it.login;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import java.io.FileOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.SlowLink;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;

/** One user's JVMs share the three tries of a password, through the state folder. */
class SharedBudgetIT {
  private static final String WRONG = "ann:n0t-it";
  private static final List<String> SITES =
      IntStream.range(0, 10).mapToObj(i -> "s" + i + ".test").toList();

  @AutoClose private static Origin origin;

  @AutoClose
  private final Squid squid =
      Squid.builder().names(SITES.toArray(String[]::new)).basic(Squid.USER, Squid.PASSWORD).start();

  private final Path state = Scratch.folder("state");

  @BeforeAll
  static void start() {
    origin = Origin.start();
  }

  private Jvm jvm(String login) {
    return Jvm.create().proxy(squid.url(login)).env("XDG_STATE_HOME", state.toString());
  }

  private static String outcome(Jvm jvm, String site) {
    Result result = jvm.withLibraries().run(Api.class, "SOCKET", origin.http(site, "/"));
    return result.stdout() + result.stderr();
  }

  private void spendTheTries() {
    for (String site : SITES.subList(0, 3)) {
      assertThat(outcome(jvm(WRONG), site)).contains("refused the login");
    }
  }

  /** A login that succeeds is logged last, so no earlier line is still to come. */
  private long refusals() {
    Jvm other = Jvm.create().proxy(squid.url());
    assertThat(outcome(other, Network.REMOTE)).contains(Origin.HELLO);
    squid.awaitEntries(1, e -> e.status() == 200 && e.url().startsWith(Network.REMOTE));
    return squid.log().stream().filter(e -> e.status() == 407 && e.user().equals("ann")).count();
  }

  private List<Path> stored() throws IOException {
    try (Stream<Path> files = Files.walk(state)) {
      return files.filter(Files::isRegularFile).toList();
    }
  }

  @Test
  void jvmsInTurnAreRefusedThreeTimesAndACorrectedPasswordWorksAtOnce() throws Exception {
    spendTheTries();
    for (String site : SITES.subList(2, 5)) {
      assertThat(outcome(jvm(WRONG), site)).contains("the next try is in", "in another JVM");
    }
    assertThat(outcome(jvm(Squids.LOGIN), "s0.test")).contains(Origin.HELLO);
    assertThat(outcome(jvm(WRONG), "s9.test")).contains("the next try is in");

    assertThat(refusals()).isEqualTo(3);
    assertThat(Files.getPosixFilePermissions(state.resolve("proxyagent")))
        .isEqualTo(PosixFilePermissions.fromString("rwx------"));
    assertThat(stored()).singleElement().asString().matches(".*/refused-\\d{1,4}");
    assertThat(Scratch.read(stored().get(0))).matches("(\n\\d{13} \\w{1,8} \\w{1,8}\n){3}");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void tenJvmsAtOnceCostThreeRefusalsOrAllGetIn(boolean right) throws Exception {
    List<App> apps = new ArrayList<>();
    // With a round trip of 200 ms, all ten are on their way before the first has its answer.
    try (SlowLink far = new SlowLink(squid.port(), 200)) {
      String proxy = "http://" + (right ? Squids.LOGIN : WRONG) + "@127.0.0.1:" + far.port();
      while (apps.size() < SITES.size()) {
        apps.add(jvm("").proxy(proxy).open());
        apps.get(apps.size() - 1).run(SharedBudgetIT::keepOpeningDevNull);
      }
      List<Callable<String>> outcomes = new ArrayList<>();
      for (int i = 0; i < SITES.size(); i++) {
        String url = origin.http(SITES.get(i), "/");
        Api api = i % 2 == 0 ? Api.SOCKET : Api.URL_CONNECTION;
        outcomes.add(apps.get(i).submit(() -> Requests.outcome(api, url)));
      }
      for (Callable<String> outcome : outcomes) {
        assertThat(outcome.call()).containsPattern(right ? Origin.HELLO : "407|refused the login");
      }
    } finally {
      apps.forEach(App::close);
    }
    assertThat(refusals()).isEqualTo(right ? 0 : 3);
    assertThat(state.toFile().list()).hasSize(right ? 0 : 1);
  }

  /**
   * Closing a file frees all of a process's locks on it. This ends with the JVM, or in a minute.
   */
  private static void keepOpeningDevNull() {
    Thread app =
        new Thread(
            () -> {
              for (int i = 0; i < 1200; i++) {
                try {
                  new FileOutputStream("/dev/null").close();
                } catch (IOException e) {
                  throw new UncheckedIOException(e);
                }
                LockSupport.parkNanos(50_000_000);
              }
            });
    app.setDaemon(true);
    app.start();
  }

  @Test
  void sitesThatForbidOneJvmDoNotPauseAnotherWhereThePasswordHasWorked() throws Exception {
    try (Squid picky =
        Squid.builder()
            .names(SITES.toArray(String[]::new))
            .login("auth_param basic program " + Squid.helper("basic_fake_auth"))
            .config("acl forbidden dstdom_regex ^s", "acl ann proxy_auth ann")
            .config("http_access deny forbidden ann")
            .start()) {
      try (App app = jvm("").proxy(picky.url(Squids.LOGIN)).open()) {
        assertThat(app.get(Api.SOCKET, origin.http("a.test", "/"))).isEqualTo(Origin.HELLO);
        for (String site : SITES) {
          assertThatThrownBy(() -> app.get(Api.SOCKET, origin.http(site, "/")))
              .hasMessageContaining("407");
        }
      }
      for (String site : List.of("a.test", "b.test")) {
        assertThat(outcome(jvm("").proxy(picky.url(Squids.LOGIN)), site)).contains(Origin.HELLO);
      }
    }
  }

  @Test
  void aRightPasswordWritesNothingWhateverTheScheme() throws Exception {
    try (Squid digest = Squids.digest(Squid.builder()).start()) {
      assertThat(outcome(jvm("").proxy(digest.url(Squids.LOGIN)), "a.test")).contains(Origin.HELLO);
    }
    assertThat(state).isEmptyDirectory();
  }

  @ParameterizedTest
  @ValueSource(strings = {"\0\1 garbage", "\n9999999999999 1 2\n", "\n1500000000000 1 2\n", ""})
  void aDamagedOrStaleFileNeitherPausesNorStopsTheCount(String text) throws Exception {
    assertThat(outcome(jvm(WRONG), "s9.test")).contains("refused the login");
    Files.writeString(stored().get(0), text.repeat(2000));

    spendTheTries();

    assertThat(outcome(jvm(WRONG), "s8.test")).contains("the next try is in");
    assertThat(refusals()).isEqualTo(1 + 3);
  }

  @Test
  void withNoFolderEachJvmCountsForItself() throws Exception {
    String underAFile = Scratch.file("file", "").resolve("state").toString();
    try (App app = jvm(WRONG).env("XDG_STATE_HOME", underAFile).open()) {
      for (String site : SITES) {
        assertThatThrownBy(() -> app.get(Api.SOCKET, origin.http(site, "/")))
            .hasMessageContaining("refused the login");
      }
      assertThat(app.stderr()).isEmpty();
    }
    assertThat(refusals()).isEqualTo(3);
  }

  @Test
  void aJvmThatHangsAtItsFirstSiteHoldsUpNoOther() throws Exception {
    try (TcpServer silent = TcpServer.start(Peer::readToEnd);
        App hanging = jvm(Squids.LOGIN).open()) {
      String url = "http://s0.test:" + silent.port() + "/";
      hanging.submit(() -> Requests.outcome(Api.URL_CONNECTION, url));
      await().until(() -> silent.connections() == 1);

      assertThat(outcome(jvm(Squids.LOGIN), "s1.test")).contains(Origin.HELLO);
    }
  }

  @Test
  void doctorShowsTheSourceAndThePause() {
    Jvm shell = jvm(WRONG).withoutAgent();
    String[] doctor = {"-jar", Jvm.agentJar().toString(), "doctor", origin.http("s9.test", "/")};
    assertThat(jvm(Squids.LOGIN).withoutAgent().command(doctor).run().succeededQuietly())
        .contains("the login comes from https_proxy; not paused");

    spendTheTries();

    assertThat(shell.command(doctor).run().stdout())
        .containsPattern("from https_proxy; refused 3 times in a row, and paused for \\d+ s more");
    assertThat(refusals()).isEqualTo(3);
  }
}
