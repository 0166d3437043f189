package proxyagent.pac;

import java.net.InetAddress;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.mozilla.javascript.Context;
import org.mozilla.javascript.Function;
import org.mozilla.javascript.Script;
import org.mozilla.javascript.Scriptable;
import org.mozilla.javascript.ScriptableObject;

/** One version of a script, compiled. Evaluations that overlap each get their own globals. */
final class CompiledScript {
  /** What the script returned, and whether it looked at the time. */
  static final class Result {
    final String text;
    final boolean timed;

    Result(String text, boolean timed) {
      this.text = text;
      this.timed = timed;
    }
  }

  private static final class Globals {
    /** The fraction of the memory limit that earlier runs may have left in these globals. */
    double grown;

    @Nullable Scriptable scope;
  }

  /** Globals grow with the source, so this bounds the memory of evaluations that overlap. */
  private static final int MAX_OVERLAPPING_SOURCE = EvaluationQueue.FAST * Limits.MAX_SCRIPT_BYTES;

  /** Matches a use of Date, not the word alone, which many scripts have in a comment. */
  private static final Pattern READS_CLOCK = Pattern.compile("Date\\s*(\\(|\\.now)|new\\s+Date");

  private final String source;
  private final long version;
  private final PacEnvironment environment;
  private final Limits limits;
  private final Script script;
  private final boolean usesDate;
  private final Deque<Globals> idle = new ConcurrentLinkedDeque<>();

  /** What the top level has looked up. More globals can then be made without waiting. */
  private final Map<String, List<InetAddress>> topLevelLookups = new ConcurrentHashMap<>();

  /** Also runs the top level, so that a script that can never work is not taken for a good one. */
  CompiledScript(String source, long version, PacEnvironment environment, Limits limits)
      throws PacFailure {
    this.source = source;
    this.version = version;
    this.environment = environment;
    this.limits = limits;
    this.usesDate = READS_CLOCK.matcher(source).find();
    this.script =
        PacThreads.withStackFor(
            source,
            () ->
                sandboxed(
                    HeapLimit.forCompiling(),
                    cx -> cx.compileString(Rewriter.forRhino(source, cx), "pac", 1, null)));
    Globals first = new Globals();
    first.scope = sandboxed(HeapLimit.forRunning(), this::newScope);
    idle.add(first);
  }

  Result findProxy(String url, String host, Runnable beforeLookup) throws PacFailure {
    Globals used = idle.pollLast();
    Globals globals = used != null ? used : new Globals();
    HeapLimit heap = HeapLimit.forRunning();
    Result result =
        sandboxed(
            heap,
            cx -> {
              cx.beforeLookup(beforeLookup);
              Scriptable scope = globals.scope != null ? globals.scope : newScope(cx);
              globals.scope = scope;
              cx.budget.startClock();
              Object answer = entryPoint(scope).call(cx, scope, scope, new Object[] {url, host});

              if (!(answer instanceof CharSequence)) {
                String found =
                    answer instanceof Scriptable ? "an object" : Context.toString(answer);
                throw new PacFailure(
                    String.format(
                        "returned %s for %s, where a string such as \"DIRECT\" was expected",
                        PacFailure.excerpt(found), url));
              }
              return new Result(answer.toString(), usesDate || cx.timeWasRead());
            });
    globals.grown += Math.max(0, heap.fractionUsed());
    // Not after a failure, which may have left the globals half changed. Nor for ever, since a
    // script may add to a list in each run.
    if (globals.grown < 1 && idle.size() < EvaluationQueue.FAST) {
      idle.addLast(globals);
    }
    return result;
  }

  @SuppressWarnings("try")
  private <T> T sandboxed(HeapLimit heap, Sandbox.Work<T> work) throws PacFailure {
    try (ContextLoader ours = new ContextLoader(CompiledScript.class.getClassLoader())) {
      return Sandbox.run(environment, new RunBudget(limits, heap), work);
    }
  }

  @SuppressWarnings({"deprecation", "removal"}) // Java 8's Rhino has only this exec.
  private Scriptable newScope(Sandbox cx) throws PacFailure {
    // The "safe" objects leave out Packages, java, JavaAdapter and the other ways into Java.
    ScriptableObject scope = cx.initSafeStandardObjects();
    HelperFunctions.defineIn(scope);
    cx.budget.startClock();
    cx.keepLookupsIn(topLevelLookups);
    script.exec(cx, scope);
    cx.keepLookupsIn(new HashMap<>());
    entryPoint(scope);
    return scope;
  }

  private static Function entryPoint(Scriptable scope) throws PacFailure {
    for (String name : new String[] {"FindProxyForURLEx", "FindProxyForURL"}) {
      Object found = ScriptableObject.getProperty(scope, name);
      if (found instanceof Function) {
        return (Function) found;
      }
    }
    throw new PacFailure("defines no function FindProxyForURL(url, host)");
  }

  boolean isMadeFrom(String text) {
    return source.equals(text);
  }

  long version() {
    return version;
  }

  /** How many evaluations may wait in lookups at once. */
  int maxOverlap() {
    return Math.min(EvaluationQueue.SLOW, MAX_OVERLAPPING_SOURCE / source.length());
  }
}
