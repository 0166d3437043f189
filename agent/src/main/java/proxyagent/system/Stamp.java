package proxyagent.system;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.Arrays;
import java.util.List;

/** Detects that files may have changed from file attributes alone, without opening one. */
public final class Stamp {
  private Stamp() {}

  /** Adds each file's time, size and inode. A folder's time changes when a file is replaced. */
  public static void add(List<Object> marks, File... files) {
    for (File file : files) {
      try {
        BasicFileAttributes now = Files.readAttributes(file.toPath(), BasicFileAttributes.class);
        // The inode shows a file that was moved or linked here and kept its old time.
        marks.add(Arrays.asList(file, now.lastModifiedTime(), now.size(), now.fileKey()));
      } catch (IOException | InvalidPathException none) {
        marks.add(file);
      }
    }
  }
}
