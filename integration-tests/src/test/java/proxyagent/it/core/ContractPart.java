package proxyagent.it.core;

import java.net.InetSocketAddress;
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

  static Stream<Api> socketApis() {
    return Stream.of(Api.values()).filter(api -> !api.knowsScheme());
  }

  static InetSocketAddress at(int port) {
    return new InetSocketAddress(HOST, port);
  }

  /** Runs the action in the child, on the kind of thread in force. */
  static void inApp(App.Action action) throws Exception {
    Threads kind = threads;
    app.call(
        () -> {
          // The child has its own copy of this field, and the action may start more threads.
          threads = kind;
          return start(action).outcome();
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
