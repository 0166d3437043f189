package proxyagent.cli.setup;

import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Path;
import java.util.Arrays;
import proxyagent.jdk.Jdk;

/**
 * Puts the {@link StubJar} in place of a jar. Windows cannot replace one that a JVM has open, so
 * there the stub may be added to its end. A zip file is read from there: new JVMs see only the
 * stub, and running ones find their classes where they were.
 */
final class StubChange implements Change {
  private final Path jar;
  private final byte[] before;
  private final byte[] stub;
  private boolean inPlace;

  StubChange(Path jar, byte[] before, byte[] stub) {
    this.jar = jar;
    this.before = before;
    this.stub = stub;
  }

  @Override
  public String describe() {
    return "make " + jar + " a jar that does nothing";
  }

  @Override
  public void apply() throws IOException {
    try {
      WholeFile.write(jar, stub);
    } catch (FileSystemException e) {
      if (!Jdk.WINDOWS) {
        throw e;
      }
      inPlace = true;
      int end = before.length;
      if (!Arrays.equals(Arrays.copyOfRange(before, Math.max(0, end - stub.length), end), stub)) {
        byte[] both = Arrays.copyOf(before, end + stub.length);
        System.arraycopy(stub, 0, both, end, stub.length);
        WholeFile.writeInPlace(jar, both);
      }
    }
  }

  @Override
  public void revert() throws IOException {
    if (inPlace) {
      WholeFile.writeInPlace(jar, before);
    } else {
      WholeFile.write(jar, before);
    }
  }
}
