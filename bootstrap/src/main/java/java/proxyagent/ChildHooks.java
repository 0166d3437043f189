package java.proxyagent;

import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Called as a new process is about to start. A null environment or directory is inherited. */
public final class ChildHooks {
  /** Answers with copies, since the arguments are the app's. */
  public interface Handler {
    @Nullable Map<String, String> environment(
        @Nullable Map<String, String> environment, String[] command, @Nullable String directory);

    String[] command(
        String[] command, @Nullable Map<String, String> environment, @Nullable String directory);
  }

  public static volatile @Nullable Handler handler;

  private ChildHooks() {}
}
