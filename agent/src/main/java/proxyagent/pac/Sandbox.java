package proxyagent.pac;

import java.net.InetAddress;
import java.time.ZonedDateTime;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.mozilla.javascript.Context;
import org.mozilla.javascript.ContextFactory;
import org.mozilla.javascript.RhinoException;
import proxyagent.config.Hosts;

/** The Rhino context of one run: no Java, a time limit and a stack limit. */
final class Sandbox extends Context {
  private static final ContextFactory FACTORY = new ContextFactory();
  private static final int INSTRUCTIONS_BETWEEN_CHECKS = 10_000;

  interface Work<T> {
    T in(Sandbox sandbox) throws PacFailure;
  }

  /** An Error, since a script can catch an exception, but not this. */
  private static final class OutOfTime extends Error {
    private static final long serialVersionUID = 1;

    OutOfTime(long limitNanos) {
      super("did not finish in " + Limits.seconds(limitNanos), null, false, false);
    }
  }

  private final Surroundings surroundings;
  private final Limits limits;
  private Map<String, List<InetAddress>> lookups = new HashMap<>();
  private Runnable beforeLookup = () -> {};
  private long start = System.nanoTime();
  private long lookupNanos;
  private boolean timeWasRead;

  @SuppressWarnings("deprecation")
  private Sandbox(Surroundings surroundings, Limits limits) {
    super(FACTORY);
    this.surroundings = surroundings;
    this.limits = limits;
    setLanguageVersion(VERSION_ES6);
    // Only the interpreter counts call depth, and it defines no classes.
    // The one way to ask for the interpreter that Java 8's Rhino has too.
    setOptimizationLevel(-1);
    setMaximumInterpreterStackDepth(Limits.MAX_CALL_DEPTH);
    setInstructionObserverThreshold(INSTRUCTIONS_BETWEEN_CHECKS);
    setClassShutter(className -> false);
  }

  static <T> T run(Surroundings surroundings, Limits limits, Work<T> work) throws PacFailure {
    Sandbox sandbox = new Sandbox(surroundings, limits);
    FACTORY.enterContext(sandbox);
    try {
      return work.in(sandbox);
    } catch (RhinoException e) {
      String where = e.lineNumber() > 0 ? " at line " + e.lineNumber() : "";
      throw new PacFailure("failed" + where + ": " + PacFailure.excerpt(e.details()));
    } catch (OutOfTime e) {
      throw new PacFailure(String.valueOf(e.getMessage()));
    } catch (StackOverflowError e) {
      throw new PacFailure("failed: Exceeded maximum stack depth");
    } catch (OutOfMemoryError e) {
      throw new PacFailure("ran out of memory");
    } finally {
      Context.exit();
    }
  }

  /** Leaves the time that Rhino takes to load out of the script's allowance. */
  void startClock() {
    start = System.nanoTime();
    lookupNanos = 0;
  }

  @Override
  protected void observeInstructionCount(int count) {
    checkTime();
  }

  void checkTime() {
    long elapsed = System.nanoTime() - start;
    if (elapsed > limits.totalNanos) {
      throw new OutOfTime(limits.totalNanos);
    }
    if (elapsed - lookupNanos > limits.scriptNanos) {
      throw new OutOfTime(limits.scriptNanos);
    }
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
      long before = System.nanoTime();
      if (Hosts.parseAddress(name) == null) {
        beforeLookup.run();
      }
      addresses = surroundings.resolver.apply(name);
      lookups.put(name, addresses);
      lookupNanos += System.nanoTime() - before;
    }
    checkTime();
    return addresses;
  }

  ZonedDateTime now() {
    timeWasRead = true;
    return ZonedDateTime.now(surroundings.clock.get());
  }

  boolean timeWasRead() {
    return timeWasRead;
  }
}
