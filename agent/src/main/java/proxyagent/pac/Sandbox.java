package proxyagent.pac;

import java.net.InetAddress;
import java.time.ZonedDateTime;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.mozilla.javascript.Context;
import org.mozilla.javascript.ContextFactory;
import org.mozilla.javascript.JavaScriptException;
import org.mozilla.javascript.RhinoException;
import proxyagent.config.Hosts;
import proxyagent.jdk.Jdk;

/** The Rhino context of one run: no Java, and limits on time, memory and stack. */
final class Sandbox extends Context {
  private static final ContextFactory FACTORY = new ContextFactory();

  interface Work<T> {
    T in(Sandbox sandbox) throws PacFailure;
  }

  private final PacEnvironment environment;
  final RunBudget budget;
  private Map<String, List<InetAddress>> lookups = new HashMap<>();
  private Runnable beforeLookup = () -> {};

  private boolean timeWasRead;

  @SuppressWarnings("deprecation")
  private Sandbox(PacEnvironment environment, RunBudget budget) {
    super(FACTORY);
    this.environment = environment;
    this.budget = budget;
    setLanguageVersion(VERSION_ES6);
    // Only the interpreter counts call depth, and it defines no classes. Java 8's Rhino has no
    // newer way to ask for it.
    setOptimizationLevel(-1);
    setMaximumInterpreterStackDepth(Limits.MAX_CALL_DEPTH);
    setInstructionObserverThreshold(1);
    setClassShutter(className -> false);
  }

  static <T> T run(PacEnvironment environment, RunBudget budget, Work<T> work) throws PacFailure {
    Sandbox sandbox = new Sandbox(environment, budget);
    FACTORY.enterContext(sandbox);
    try {
      RhinoHooks.chargeTo(budget);
      return sandbox.perform(work);
    } catch (RunBudget.Exceeded e) {
      throw new PacFailure(String.valueOf(e.getMessage()));
    } catch (StackOverflowError e) {
      throw new PacFailure("failed: Exceeded maximum stack depth");
    } catch (OutOfMemoryError e) {
      throw new PacFailure("needs too much memory: more than this JVM's heap has (-Xmx)");
    } finally {
      RhinoHooks.chargeTo(null);
      Context.exit();
    }
  }

  /** Separate from {@link #run}, since getting a thrown object's text may run script code too. */
  private <T> T perform(Work<T> work) throws PacFailure {
    try {
      return work.in(this);
    } catch (RhinoException e) {
      String where = e.lineNumber() > 0 ? " at line " + e.lineNumber() : "";
      String failed = "failed" + where + ": " + PacFailure.excerpt(e.details());
      // The script's own throw is not a feature that Java 8's Rhino lacks.
      throw Jdk.VERSION == 8 && !(e instanceof JavaScriptException)
          ? PacFailure.onJava8(failed)
          : new PacFailure(failed);
    }
  }

  @Override
  protected void observeInstructionCount(int count) {
    budget.step();
  }

  /** Is run before each lookup that may wait, and may end the run by throwing an Error. */
  void beforeLookup(Runnable notice) {
    beforeLookup = notice;
  }

  void keepLookupsIn(Map<String, List<InetAddress>> known) {
    lookups = known;
  }

  /** Asks once for each name: scripts call isInNet(host, ...) dozens of times. */
  List<InetAddress> resolve(String name) {
    List<InetAddress> addresses = lookups.get(name);
    if (addresses == null) {
      budget.checkTimeForLookup();
      long before = System.nanoTime();
      if (Hosts.parseAddress(name) == null) {
        beforeLookup.run();
      }
      addresses = environment.resolver.apply(name);
      lookups.put(name, addresses);
      budget.lookedUpFor(System.nanoTime() - before);
    }
    budget.checkTime();
    return addresses;
  }

  ZonedDateTime now() {
    timeWasRead = true;
    return ZonedDateTime.now(environment.clock.get());
  }

  boolean timeWasRead() {
    return timeWasRead;
  }
}
