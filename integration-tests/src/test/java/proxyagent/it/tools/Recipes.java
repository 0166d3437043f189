package proxyagent.it.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Scratch;

/** Reads docs/recipes.md, so that the tests run the very text that users copy. */
final class Recipes {
  private Recipes() {}

  /** The first code block under a heading, with the path of the jar under test. */
  static String under(String heading) {
    Matcher block =
        Pattern.compile("(?s)\n## " + heading + "\n.*?```\\w+\n(.*?)```")
            .matcher(Scratch.read(OuterBuild.root().resolve("docs/recipes.md")));
    assertThat(block.find()).as("a recipe for %s", heading).isTrue();
    try {
      // A copy, since the recipes do not quote the path, and the checkout's may hold a space.
      Path jar = Scratch.file("proxyagent.jar", Files.readAllBytes(Jvm.agentJar()));
      return block.group(1).replace("/opt/proxyagent.jar", jar.toString());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
