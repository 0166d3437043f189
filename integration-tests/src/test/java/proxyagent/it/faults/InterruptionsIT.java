package proxyagent.it.faults;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static proxyagent.it.faults.Challenges.DIGEST;
import static proxyagent.it.faults.Challenges.NO_BODY;
import static proxyagent.it.faults.Challenges.STATUS;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.Socket;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Message;
import proxyagent.it.harness.Payload;
import proxyagent.it.harness.Peer;

/** A proxy that closes, resets or stalls at each stage. */
class InterruptionsIT {
  private static final String LOGIN = Apps.USER + ":" + Apps.PASSWORD;

  /** Its timeout is beyond the tests' patience, so a failure that passes was a prompt one. */
  @RegisterExtension
  static final Apps APPS =
      new Apps(jvm -> jvm.option("proxy-user", LOGIN).option("connect-timeout", 600));

  @RegisterExtension
  static final Apps IMPATIENT =
      new Apps(jvm -> jvm.option("proxy-user", LOGIN).option("connect-timeout", 3));

  private static final String GET = "GET / HTTP/1.1\r\nHost: x\r\nConnection: close\r\n\r\n";

  enum Stage {
    TCP,
    TLS,
    REQUEST,
    CHALLENGE,
    LOGIN,
    REPLY,
    SIZED_BODY,
    CHUNKED_BODY,
    UNFRAMED_BODY
  }

  enum Fault {
    /** What the system does for a process that was killed. */
    CLOSE,
    RESET,
    STALL
  }

  record Case(Stage stage, Fault fault, boolean tunnel, Variant variant) {
    /** A plain TCP close is how a tunnel and an unframed body end, so nobody can tell it apart. */
    boolean canBeTold() {
      boolean endsAtClose = stage == Stage.UNFRAMED_BODY || (tunnel && inBody());
      return !(endsAtClose && fault == Fault.CLOSE && !variant.tls());
    }

    boolean exists() {
      boolean tunnelsHaveNoFraming = tunnel && inBody() && stage != Stage.UNFRAMED_BODY;
      return (variant.tls() || stage != Stage.TLS) && !tunnelsHaveNoFraming;
    }

    boolean inBody() {
      return stage.compareTo(Stage.SIZED_BODY) >= 0;
    }
  }

  static List<Case> cuts() {
    List<Case> cases = cases(Fault.CLOSE, Variant.whole());
    cases.addAll(cases(Fault.RESET, Variant.whole()));
    return cases;
  }

  private static List<Case> cases(Fault fault, List<Variant> variants) {
    List<Case> cases = new ArrayList<>();
    for (Stage stage : Stage.values()) {
      for (Variant variant : variants) {
        cases.add(new Case(stage, fault, true, variant));
        cases.add(new Case(stage, fault, false, variant));
      }
    }
    cases.removeIf(each -> !each.exists() || !each.canBeTold());
    return cases;
  }

  @ParameterizedTest
  @MethodSource("cuts")
  void cutIsAnExceptionAndTheNextConnectionWorks(Case cut) throws Exception {
    AtomicBoolean faulty = new AtomicBoolean(true);
    try (ScriptedProxy proxy = proxy(APPS, cut, faulty)) {
      if (cut.tunnel() && !cut.inBody()) {
        proxy.assertConnectFails();
      } else {
        assertThatThrownBy(() -> use(proxy, cut))
            .isInstanceOf(IOException.class)
            .isNotInstanceOf(InterruptedIOException.class);
      }

      faulty.set(false);
      assertThat(use(proxy, cut)).endsWith(ScriptedProxy.WORKS);
    } finally {
      if (cut.stage() == Stage.LOGIN) {
        APPS.restart(cut.variant().jdk());
      }
    }
  }

  /**
   * Many TLS proxies end a tunnel with no close_notify, and the app's own framing is then enough.
   */
  @Test
  void bytesBeforeAnUncleanEndStillArrive() throws Exception {
    int size = 4 << 20;
    ScriptedProxy.Script script =
        wire -> {
          wire.head();
          wire.send(Wire.OPEN);
          new Payload(size).transferTo(wire.peer().out());
          wire.tcp().socket().shutdownOutput();
          wire.tcp().readToEnd();
        };
    Variant variant = new Variant(Jdk.current(), Api.SOCKET, true, false);
    try (ScriptedProxy proxy = new ScriptedProxy(APPS, variant, script)) {
      String host = proxy.host();
      assertThat(proxy.app().call(() -> bytesReadSlowlyBeforeAFailure(host))).isEqualTo(size);
    }
  }

  private static long bytesReadSlowlyBeforeAFailure(String host) throws IOException {
    long total = 0;
    try (Socket socket = new Socket(host, 443)) {
      byte[] buffer = new byte[16_384];
      for (int count; (count = socket.getInputStream().read(buffer)) >= 0; total += count) {
        LockSupport.parkNanos(3_000_000);
      }
      throw new AssertionError("it looked like a clean end");
    } catch (SocketException e) {
      return total;
    }
  }

  /** All at once, since each has to wait out its timeout. */
  @Test
  void stallEndsInATimeoutAndTheNextConnectionWorks() throws Exception {
    List<Variant> variants = new ArrayList<>();
    for (Api api : List.of(Api.CHANNEL, Api.NON_BLOCKING_CHANNEL)) {
      variants.add(new Variant(Jdk.current(), api, false, false));
      variants.add(new Variant(Jdk.current(), api, true, false));
    }
    List<Case> stalls = cases(Fault.STALL, variants);
    AtomicBoolean faulty = new AtomicBoolean(false);
    List<ScriptedProxy> proxies =
        stalls.stream().map(each -> proxy(IMPATIENT, each, faulty)).toList();
    try {
      // A cold JVM would spend the timeout on loading PAC and TLS.
      awaitWorking(proxies.get(proxies.size() - 1), stalls.get(stalls.size() - 1));
      faulty.set(true);
      List<Callable<String>> outcomes = new ArrayList<>();
      for (int i = 0; i < stalls.size(); i++) {
        outcomes.add(startWithReadTimeout(proxies.get(i), stalls.get(i)));
      }
      for (int i = 0; i < stalls.size(); i++) {
        assertThatThrownBy(outcomes.get(i)::call, "%s", stalls.get(i))
            .isInstanceOf(IOException.class)
            .satisfiesAnyOf(
                e -> assertThat(e).isInstanceOf(SocketTimeoutException.class),
                e -> assertThat(e).hasMessageContaining("connect-timeout"));
      }

      faulty.set(false);
      for (int i = 0; i < stalls.size(); i++) {
        awaitWorking(proxies.get(i), stalls.get(i));
      }
    } finally {
      for (ScriptedProxy proxy : proxies) {
        proxy.close();
      }
    }
  }

  private static void awaitWorking(ScriptedProxy proxy, Case each) {
    Child.soon()
        .ignoreExceptionsInstanceOf(IOException.class)
        .until(() -> use(proxy, each).endsWith(ScriptedProxy.WORKS));
  }

  private static Callable<String> startWithReadTimeout(ScriptedProxy proxy, Case stall)
      throws IOException {
    Api api = stall.variant().api();
    String host = proxy.host();
    boolean tunnel = stall.tunnel();
    return proxy
        .app()
        .submit(
            () -> {
              try (Peer origin = new Peer(api.connect(host, tunnel ? 443 : 80))) {
                origin.socket().setSoTimeout(2000);
                origin.send(tunnel ? "ping\n" : GET);
                return origin.readToEnd();
              }
            });
  }

  private static String use(ScriptedProxy proxy, Case each) throws Exception {
    return each.tunnel() ? proxy.tunnel() : proxy.exchange(80, GET);
  }

  private static ScriptedProxy proxy(Apps apps, Case each, AtomicBoolean faulty) {
    return new ScriptedProxy(
        apps,
        each.variant(),
        wire -> {
          if (faulty.get()) {
            reach(Stage.TCP, each, wire, "");
            if (each.stage() == Stage.TLS) {
              wire.tcp().read(5);
              // A handshake record that promises more than comes.
              reach(Stage.TLS, each, wire, "\u0016\u0003\u0003\u0000\u007a\u0002");
            }
          }
        },
        wire -> {
          Message request = wire.head();
          if (faulty.get()) {
            playUpToTheFault(each, wire, request);
          } else if (each.tunnel()) {
            wire.open(Wire.OPEN);
          } else {
            wire.ok(ScriptedProxy.WORKS);
          }
        });
  }

  private static void playUpToTheFault(Case each, Wire wire, Message request) throws Exception {
    reach(Stage.REQUEST, each, wire, "");
    reach(Stage.CHALLENGE, each, wire, STATUS + "Proxy-Authenticate: Dig");
    if (!Challenges.answersDigest(request, "first")) {
      wire.send(STATUS + DIGEST + NO_BODY);
      wire.head();
    }
    reach(Stage.LOGIN, each, wire, "");
    reach(Stage.REPLY, each, wire, "HTTP/1.1 200 OK\r\nServer: ha");
    if (each.tunnel()) {
      wire.send(Wire.OPEN);
      wire.peer().readLine();
    }
    String head = "HTTP/1.1 200 OK\r\n";
    reach(Stage.SIZED_BODY, each, wire, head + "Content-Length: 10\r\n\r\nhalf");
    reach(Stage.CHUNKED_BODY, each, wire, head + "Transfer-Encoding: chunked\r\n\r\n4\r\nhalf\r\n");
    reach(Stage.UNFRAMED_BODY, each, wire, head + "\r\nhalf");
  }

  /** If this is the case's stage: sends the last words, commits the fault and ends the script. */
  private static void reach(Stage stage, Case each, Wire wire, String lastWords)
      throws IOException {
    if (stage != each.stage()) {
      return;
    }
    wire.send(lastWords);
    switch (each.fault()) {
      case CLOSE -> wire.tcp().close();
      case RESET -> wire.tcp().reset();
      case STALL -> wire.tcp().readToEnd();
    }
    throw new IOException("the script ends here");
  }
}
