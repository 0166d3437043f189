package proxyagent.it.core;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.util.stream.Stream;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Network;

/** A part of the socket contract. {@link SocketContractIT} runs each part in every setting. */
abstract class ContractPart {
  static final String HOST = Network.LOCAL;
  static final String SOCKET_APIS = "proxyagent.it.core.ContractPart#socketApis";

  /** How long a test watches to see that something does not happen. */
  static final int A_WHILE = 100;

  /** The version of the JVM that reads this: in a lambda, the child's. */
  static final int JAVA = Runtime.version().feature();

  static ContractRig rig;
  static Jdk jdk;
  static ContractRig.Way way;
  static Threads threads;
  static App app;

  /** Null unless the app dials the proxy itself. */
  static Dialler dialler;

  static Stream<Api> socketApis() {
    return Stream.of(Api.values()).filter(api -> !api.knowsScheme());
  }

  /** What the app connects to, for the server on this port. */
  static InetSocketAddress at(int port) {
    return dialler == null ? new InetSocketAddress(HOST, port) : dialler.proxyFor(port);
  }

  static Socket connect(Api api, int port) throws IOException {
    return api.connect(at(port).getHostString(), at(port).getPort());
  }

  /** A connection whose next bytes are the server's. */
  static Socket open(Api api, int port) throws IOException {
    return tunnel(connect(api, port), port);
  }

  /** Takes a connected socket on to the server, if it has only reached the proxy. */
  static Socket tunnel(Socket socket, int port) throws IOException {
    if (dialler != null) {
      socket.getOutputStream().write(opening(port).getBytes(ISO_8859_1));
    }
    awaitTunnel(socket);
    return socket;
  }

  /** What the app must send before the server hears it: a CONNECT, or nothing. */
  static String opening(int port) {
    return dialler == null ? "" : dialler.connect(port);
  }

  static void awaitTunnel(Socket socket) throws IOException {
    if (dialler != null) {
      Dialler.awaitTunnel(socket.getInputStream());
    }
  }

  /** The first lines of an HTTP request, to which more headers can be added. */
  static String request(String method, int port, String path) {
    String start =
        dialler == null
            ? method + " " + path + " HTTP/1.1\r\n"
            : dialler.request(method, port, path);
    return start + "Host: " + HOST + ":" + port + "\r\n";
  }

  /** Runs the action in the child, on the kind of thread in force. */
  static void inApp(App.Action action) throws Exception {
    fromApp(
        () -> {
          action.run();
          return null;
        });
  }

  static <T> T fromApp(App.Task<T> task) throws Exception {
    Threads kind = threads;
    Dialler chosen = dialler;
    return app.call(
        () -> {
          // The child has its own copy of these fields, and the task may start more threads.
          threads = kind;
          dialler = chosen;
          return threads.start(task::call).outcome();
        });
  }

  static Threads.Job<Void> start(App.Action action) throws ReflectiveOperationException {
    return threads.start(
        () -> {
          action.run();
          return null;
        });
  }

  /** Starts an action that must block, and returns once it has done so for a while. */
  static Threads.Job<Void> blocked(App.Action action) throws Exception {
    Threads.Job<Void> job = start(action);
    assertStillBlocked(job);
    return job;
  }

  static void assertStillBlocked(Threads.Job<Void> job) throws Exception {
    job.thread().join(A_WHILE);
    if (job.task().isDone()) {
      job.outcome();
      throw new AssertionError("the call returned, but should still wait");
    }
  }
}
