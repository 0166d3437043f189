package java.proxyagent;

import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Called as a new process is about to start. A null environment or directory is inherited. */
public final class ChildHooks {
  /** What to start in place of what the app asked for. */
  public static final class Child {
    public final List<String> command;
    public final @Nullable Map<String, String> environment;

    public Child(List<String> command, @Nullable Map<String, String> environment) {
      this.command = command;
      this.environment = environment;
    }
  }

  /** Answers with copies, since the arguments are the app's. */
  public interface Handler {
    Child prepare(
        String[] command, @Nullable Map<String, String> environment, @Nullable String directory);
  }

  /** The agent's side of the hooks of the same names. */
  public interface BuildHandler {
    void build(String program, Object build);

    @Nullable String bazelProxy(@Nullable String url);
  }

  public static volatile @Nullable Handler handler;

  @SuppressWarnings("NullAway.Init") // It is set before any class is patched to come here.
  public static volatile BuildHandler buildHandler;

  private ChildHooks() {}

  /** A build tool sends a build and its environment to its server, or the server receives one. */
  public static void build(String program, Object build) {
    buildHandler.build(program, build);
  }

  /** Bazel is about to parse a proxy's URL; returns that, or null if it is to use none. */
  public static @Nullable String bazelProxy(@Nullable String url) {
    return buildHandler.bazelProxy(url);
  }
}
