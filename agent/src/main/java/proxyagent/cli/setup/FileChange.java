package proxyagent.cli.setup;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Gives a file new bytes, where null stands for no file. */
final class FileChange implements Change {
  private final String description;
  private final Path file;
  private final byte @Nullable [] before;
  private final byte @Nullable [] after;

  FileChange(String description, Path file, byte @Nullable [] before, byte @Nullable [] after) {
    this.description = description;
    this.file = file;
    this.before = before;
    this.after = after;
  }

  @Override
  public String describe() {
    return description;
  }

  @Override
  public void apply() throws IOException {
    replace(before, after);
  }

  @Override
  public void revert() throws IOException {
    replace(after, before);
  }

  private void replace(byte @Nullable [] expected, byte @Nullable [] wanted) throws IOException {
    // The file may have changed while the prompt waited for an answer.
    if (!Arrays.equals(WholeFile.read(file), expected)) {
      throw new IOException("something else has changed it meanwhile");
    }
    WholeFile.write(file, wanted);
  }
}
