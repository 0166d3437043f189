package proxyagent.cli.setup;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;

/** Adds bytes to the end of a file in place, which Windows allows while a JVM has it open. */
final class AppendChange implements Change {
  private final String description;
  private final Path file;
  private final byte[] before;
  private final byte[] after;

  AppendChange(String description, Path file, byte[] before, byte[] tail) {
    this.description = description;
    this.file = file;
    this.before = before;
    this.after = Arrays.copyOf(before, before.length + tail.length);
    System.arraycopy(tail, 0, after, before.length, tail.length);
  }

  @Override
  public String describe() {
    return description;
  }

  @Override
  public void apply() throws IOException {
    WholeFile.writeInPlace(file, after);
  }

  @Override
  public void revert() throws IOException {
    WholeFile.writeInPlace(file, before);
  }
}
