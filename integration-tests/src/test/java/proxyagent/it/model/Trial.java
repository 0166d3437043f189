package proxyagent.it.model;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.FutureTask;
import org.awaitility.core.ConditionTimeoutException;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.model.Case.Ending;
import proxyagent.it.model.Case.Password;
import proxyagent.it.model.Case.Pool;

/** Runs one case, with proxies of its own, in a child that runs no other meanwhile. */
final class Trial {
  private static final int CROWD = 6;

  private final Case script;
  private final App child;
  private final Sightings seen;
  private final List<Client> bystanders = new ArrayList<>();

  /** The end of the sites' names. */
  private final String domain;

  /** The port that every client of the case dials, or {@link Client#NO_PROXY}. */
  private final int dialled;

  Trial(Case script, Sightings seen, App child, String domain, int dialled) {
    this.script = script;
    this.seen = seen;
    this.child = child;
    this.domain = domain;
    this.dialled = dialled;
  }

  /** Returns the story of the case if it broke a rule. */
  Optional<String> run() throws Exception {
    int printed = child.stderr().length();
    try {
      Rules rules = new Rules(script, play(), seen);
      List<String> broken = rules.broken(bystanders);
      return broken.isEmpty()
          ? Optional.empty()
          : Optional.of(
              "%s%nThe app %s%nThe proxy saw %s%n%s"
                  .formatted(
                      String.join("\n", broken),
                      rules.app(),
                      seen,
                      child.stderr().substring(printed)));
    } finally {
      seen.bystanderDone.complete(null);
    }
  }

  private Client play() throws Exception {
    // Until a password has worked, nobody can tell a forbidden site from a wrong password.
    if (script.pool() == Pool.WARM || script.password() == Password.FORBIDDEN) {
      fetchBystander(false);
    }
    Client app = playScript();
    if (script.ending() == Ending.EXIT) {
      child.child().finish();
    }
    try {
      Child.soon()
          .atMost(Client.PATIENCE)
          .until(() -> !new Rules(script, app, seen).awaitsUpload());
    } catch (ConditionTimeoutException e) {
      seen.note("no more came");
    }
    if (script.password() != Password.RIGHT) {
      sendCrowd();
      sendCrowd();
    }
    if (script.ending() != Ending.EXIT) {
      fetchBystander(script.tunnel());
    }
    return app;
  }

  /** Has the app play, and a bystander fetch its page if the proxy stalls meanwhile. */
  private Client playScript() throws Exception {
    CompletableFuture<Void> over = new CompletableFuture<>();
    FutureTask<Client> app =
        new FutureTask<>(child.submit(Client.playing(script, ModelProxy.SITE + domain, dialled))) {
          @Override
          protected void done() {
            over.complete(null);
          }
        };
    new Thread(app).start();
    CompletableFuture.anyOf(over, seen.stalled).join();
    if (seen.stalled.isDone()) {
      fetchBystander(script.tunnel());
    }
    seen.bystanderDone.complete(null);
    Client played = app.get();
    seen.note("the app is done");
    return played;
  }

  private void fetchBystander(boolean tunnel) throws Exception {
    Client other = child.call(Client.fetching(ModelProxy.BYSTANDER + domain, dialled, tunnel));
    if (script.password() != Password.WRONG) {
      bystanders.add(other);
    }
  }

  /** Many requests at once: to the forbidden site or, with a wrong password, all over. */
  private void sendCrowd() throws Exception {
    boolean wrong = script.password() == Password.WRONG;
    List<Callable<Client>> crowd = new ArrayList<>();
    for (int i = 0; i < CROWD; i++) {
      String site = !wrong ? ModelProxy.SITE : i % 3 == 0 ? ModelProxy.DENIED : "crowd" + i;
      String label = wrong && i % 3 == 1 ? Children.SPARE_FIRST + site : site;
      crowd.add(child.submit(Client.fetching(label + domain, dialled, i % 2 == 0)));
    }
    for (Callable<Client> each : crowd) {
      each.call();
    }
  }
}
