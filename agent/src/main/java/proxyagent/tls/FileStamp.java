package proxyagent.tls;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.jvm.Immutable;

/** The state of some files and folders, to compare with a later one without reading them. */
final class FileStamp {
  final List<Object> marks;

  FileStamp(List<Object> marks) {
    this.marks = marks;
  }

  static FileStamp of(@Nullable String... paths) {
    List<Object> marks = new ArrayList<>();
    for (String path : paths) {
      if (path != null) {
        File place = new File(path);
        for (File file :
            place.isDirectory() ? Certificates.filesIn(place) : Immutable.list(place)) {
          marks.add(mark(file));
        }
      }
    }
    return new FileStamp(marks);
  }

  private static Object mark(File file) {
    try {
      BasicFileAttributes now = Files.readAttributes(file.toPath(), BasicFileAttributes.class);
      // The file key detects a file that was moved or linked here and kept its old time.
      return Arrays.asList(file, now.lastModifiedTime(), now.size(), now.fileKey());
    } catch (IOException e) {
      return file;
    }
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof FileStamp && marks.equals(((FileStamp) other).marks);
  }

  @Override
  public int hashCode() {
    return marks.hashCode();
  }
}
