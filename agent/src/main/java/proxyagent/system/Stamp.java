package proxyagent.system;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.Arrays;
import java.util.List;

/**
 * Tells that settings may have changed from their files alone, with no process and no descriptor.
 */
final class Stamp {
  private Stamp() {}

  /** Adds a mark for each place. A folder's changes when a file in it is replaced. */
  static void add(List<Object> marks, File... places) {
    for (File place : places) {
      try {
        BasicFileAttributes now = Files.readAttributes(place.toPath(), BasicFileAttributes.class);
        marks.add(Arrays.asList(now.lastModifiedTime(), now.size(), now.fileKey()));
      } catch (IOException | InvalidPathException none) {
        marks.add(place);
      }
    }
  }
}
