package proxyagent.pac;

import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import proxyagent.jvm.Shortage;
import proxyagent.rules.Hop;

/** A pending run of the script for one destination, shared by all callers that ask meanwhile. */
public final class Evaluation {
  final String url;
  final String host;
  final CompletableFuture<List<Hop>> answer = new CompletableFuture<>();
  private final LatestScript script;
  private final long limitNanos;

  Evaluation(String url, String host, LatestScript script, long limitNanos) {
    this.url = url;
    this.host = host;
    this.script = script;
    this.limitNanos = limitNanos;
  }

  /** Runs {@code task}, which must not block, once {@link #hops} no longer waits. */
  @SuppressWarnings("FutureReturnValueIgnored")
  public void whenDone(Runnable task) {
    answer.whenComplete((hops, failure) -> task.run());
  }

  /** The hops to try in order, never none. It waits for them, within the script's limits. */
  public List<Hop> hops() throws IOException {
    try {
      return PacThreads.await(answer, limitNanos);
    } catch (PacFailure e) {
      Shortage shortage = Shortage.behind(e);
      throw shortage != null ? shortage : new IOException(script.explain(e), e.getCause());
    }
  }
}
