package proxyagent.cli.setup;

import java.io.IOException;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Creates a folder, or removes one unless something has been put there. */
final class FolderChange implements Change {
  private final Path folder;
  private final boolean wanted;

  FolderChange(Path folder, boolean wanted) {
    this.folder = folder;
    this.wanted = wanted;
  }

  @Override
  public String describe() {
    return wanted ? "create the folder " + folder : "delete the folder " + folder + ", if empty";
  }

  @Override
  public void apply() throws IOException {
    make(wanted);
  }

  @Override
  public void revert() throws IOException {
    make(!wanted);
  }

  private void make(boolean present) throws IOException {
    if (present) {
      Files.createDirectories(folder, WholeFile.atMost("rwxr-xr-x"));
      return;
    }
    try {
      WholeFile.removeDrafts(folder);
      Files.deleteIfExists(folder);
    } catch (DirectoryNotEmptyException e) {
      // Other programs have come to use it.
    }
  }
}
