package proxyagent.engine;

import java.io.IOException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import proxyagent.engine.connect.AppSocket;
import proxyagent.engine.connect.Call;
import proxyagent.engine.connect.Reporter;
import proxyagent.engine.intercept.Planner;
import proxyagent.io.Machine;
import proxyagent.io.Waits;

/** The app's connect to a proxy of ours. It is over at once, since the agent is that proxy. */
final class InterceptTask implements Machine {
  private final Call call;
  private final Reporter reporter;
  private final Planner planner;
  private final Dispatcher dispatcher;
  private final AppSocket app;
  private final @Nullable Consumer<@Nullable IOException> done;

  InterceptTask(
      Call call,
      Reporter reporter,
      Planner planner,
      Dispatcher dispatcher,
      AppSocket app,
      @Nullable Consumer<@Nullable IOException> done) {
    this.call = call;
    this.reporter = reporter;
    this.planner = planner;
    this.dispatcher = dispatcher;
    this.app = app;
    this.done = done;
  }

  @Override
  public boolean advance(Waits waits) throws IOException {
    dispatcher.intercept(call, reporter, planner, app);
    return true;
  }

  @Override
  public void end(@Nullable IOException failure) {
    if (done != null) {
      done.accept(failure);
    }
  }
}
