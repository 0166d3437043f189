package proxyagent.pac;

import java.io.IOException;
import java.time.Clock;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.IntConsumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Hosts;
import proxyagent.config.LoginSource;
import proxyagent.config.Option;
import proxyagent.config.Settings;
import proxyagent.rules.Destination;
import proxyagent.rules.Hop;
import proxyagent.rules.Scheme;
import proxyagent.system.SearchDomains;

/**
 * The script of {@code pac} or WPAD, and its cached answers. Thread-safe; Rhino loads on first use.
 */
public final class PacScript implements AutoCloseable {
  static final int MAX_ANSWERS = 4096;
  static final long ANSWER_NANOS = TimeUnit.MINUTES.toNanos(1);

  /** For an answer that depended on the time of day. */
  static final long TIMED_ANSWER_NANOS = TimeUnit.SECONDS.toNanos(1);

  /** The version is a number, so that old answers do not keep an old script in memory. */
  private static final class CachedAnswer {
    final List<Hop> hops;
    final long version;
    final long expiry;

    CachedAnswer(List<Hop> hops, long version, long expiry) {
      this.hops = hops;
      this.version = version;
      this.expiry = expiry;
    }
  }

  private final @Nullable LoginSource proxyUser;
  private final LongSupplier clock;
  private final PacThreads threads = new PacThreads();
  private final LatestScript latest;
  private final NoScript noScript;
  private final Limits limits;
  private final EvaluationQueue queue;
  private final Map<String, CachedAnswer> answers = new LinkedHashMap<>(16, 0.75f, true);

  public PacScript(Settings settings) {
    this(
        settings,
        source(settings),
        System::nanoTime,
        new PacEnvironment(PacEnvironment::systemLookup, Clock::systemDefaultZone),
        Limits.STANDARD);
  }

  PacScript(
      Settings settings,
      ScriptSource source,
      LongSupplier clock,
      PacEnvironment environment,
      Limits limits) {
    this.proxyUser = settings.proxyUser();
    this.clock = clock;
    this.noScript = new NoScript(settings);
    this.latest = new LatestScript(source, noScript, environment, limits, threads, clock);
    this.limits = limits;
    this.queue = new EvaluationQueue(threads, this::run, limits.totalNanos);
  }

  static ScriptSource source(Settings settings) {
    String named = settings.get(Option.PAC);
    return named != null
        ? new PacSource(named)
        : new Wpad(SearchDomains::read, PacSource::new, System::nanoTime);
  }

  /** Why the last answers did not come from a script, or null if they did. */
  public @Nullable String absence() {
    return latest.absence();
  }

  /** Whether no copy of the script has arrived. */
  public boolean isUnfetched() {
    return latest.isUnfetched();
  }

  /** The cached hops, or null if {@link #evaluate} is needed. It never blocks. */
  public @Nullable List<Hop> cached(Destination destination) {
    if (latest.isKnownAbsent()) {
      try {
        return noScript.hops(destination.scheme());
      } catch (PacFailure forEvaluateToReport) {
        return null;
      }
    }
    CompiledScript script = queue.hasLookups() ? latest.atOnce() : latest.ifFresh();
    return script == null ? null : cachedHops(url(destination), script);
  }

  /** The hops to try in order, never none. It may fetch the script and look up names. */
  public List<Hop> evaluate(Destination destination) throws IOException {
    return ask(destination).hops();
  }

  /** Starts {@link #evaluate}. It never blocks, so the caller needs no thread to wait on. */
  public Evaluation ask(Destination destination) {
    long limit = limits.totalNanos + (latest.isLoaded() ? 0 : latest.loadNanos());
    return queue.submit(new Evaluation(url(destination), host(destination), latest, limit));
  }

  private List<Hop> run(Evaluation asked, IntConsumer beforeLookup) throws IOException, PacFailure {
    // While DNS lookups hang, a refresh may hang too, so use the current copy.
    CompiledScript atHand = queue.hasLookups() ? latest.atOnce() : null;
    CompiledScript script = atHand != null ? atHand : latest.get();
    String url = asked.url;
    if (script == null) {
      return noScript.hops(url.startsWith("http:") ? Scheme.HTTP : Scheme.HTTPS);
    }
    List<Hop> hops = cachedHops(url, script);
    if (hops == null) {
      CompiledScript.Result result =
          script.findProxy(url, asked.host, () -> beforeLookup.accept(script.maxOverlap()));
      hops = PacAnswer.parse(result.text, proxyUser);
      long expiry = clock.getAsLong() + (result.timed ? TIMED_ANSWER_NANOS : ANSWER_NANOS);
      synchronized (answers) {
        answers.put(url, new CachedAnswer(hops, script.version(), expiry));
        if (answers.size() > MAX_ANSWERS) {
          answers.remove(answers.keySet().iterator().next());
        }
      }
    }
    return hops;
  }

  private @Nullable List<Hop> cachedHops(String url, CompiledScript script) {
    CachedAnswer answer;
    synchronized (answers) {
      answer = answers.get(url);
    }
    if (answer == null || answer.version != script.version()) {
      return null;
    }
    return clock.getAsLong() - answer.expiry < 0 ? answer.hops : null;
  }

  /** A connection has no path yet. What is not known to be http gets a tunnel, as https does. */
  private static String url(Destination destination) {
    boolean http = destination.scheme() == Scheme.HTTP;
    String authority = Hosts.authority(host(destination), destination.port());
    if (destination.port() == (http ? 80 : 443)) {
      authority = authority.substring(0, authority.lastIndexOf(':'));
    }
    return (http ? "http://" : "https://") + authority + "/";
  }

  private static String host(Destination destination) {
    return destination.host().toLowerCase(Locale.ROOT);
  }

  /** Lets evaluations under way finish, ends a refresh, and waits for their threads. */
  @Override
  public void close() {
    latest.stopRefreshing();
    threads.join();
  }
}
