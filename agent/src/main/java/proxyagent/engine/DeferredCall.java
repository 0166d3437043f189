package proxyagent.engine;

import java.io.IOException;
import java.util.concurrent.Callable;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import proxyagent.engine.connect.AppSocket;
import proxyagent.engine.connect.Call;
import proxyagent.io.BlockingStep;
import proxyagent.io.Machine;
import proxyagent.io.Waits;

/** A non-blocking connect whose route, and engine, depend on settings that are still being read. */
public final class DeferredCall extends Call {
  /** The real call, and who makes it. */
  public static final class Decision {
    private final Engine engine;
    private final Call call;

    public Decision(Engine engine, Call call) {
      this.engine = engine;
      this.call = call;
    }
  }

  private final Callable<Decision> decider;

  /** {@code decider} may block. */
  public DeferredCall(Call like, Callable<Decision> decider) {
    super(like.destination, like.route, like.timeoutNanos, like.appSetTimeout, null);
    this.decider = decider;
  }

  Machine task(Executor workers, AppSocket app, Consumer<@Nullable IOException> done) {
    BlockingStep<Decision> step = new BlockingStep<>(workers, decider);
    return new Machine() {
      private @Nullable Machine decided;

      @Override
      public boolean advance(Waits waits) throws IOException {
        if (decided == null && step.isDone(waits)) {
          Decision decision = step.result();
          decided = decision.engine.task(decision.call, app, null, done);
        }
        return decided != null && decided.advance(waits);
      }

      @Override
      public void end(@Nullable IOException failure) {
        if (decided != null) {
          decided.end(failure);
        } else {
          done.accept(failure);
        }
      }
    };
  }
}
