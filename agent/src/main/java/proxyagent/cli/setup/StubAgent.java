package proxyagent.cli.setup;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The only class of {@link StubJar}, so it may use no other of ours. Its name is not the real entry
 * class's, which it would hide from a JVM that has both jars.
 */
public final class StubAgent {
  private StubAgent() {}

  public static void premain(@Nullable String options) {
    // A JVM does not start unless each -javaagent has this method.
  }

  public static void main(String[] args) {
    if (Arrays.asList(args).contains("--undo")) {
      System.out.println("There is nothing to undo.");
      return;
    }
    System.err.println(
        "proxyagent: this jar is the stub that setup --undo leaves; run the full proxyagent.jar");
    System.exit(1);
  }
}
