package proxyagent.tls;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The state of some files and folders, to compare with a later one without reading them. */
record FileStamp(List<Object> marks) {
  static FileStamp of(@Nullable String... paths) {
    List<Object> marks = new ArrayList<>();
    for (String path : paths) {
      if (path != null) {
        File place = new File(path);
        for (File file : place.isDirectory() ? Certificates.filesIn(place) : List.of(place)) {
          marks.add(mark(file));
        }
      }
    }
    return new FileStamp(marks);
  }

  private static Object mark(File file) {
    try {
      BasicFileAttributes now = Files.readAttributes(file.toPath(), BasicFileAttributes.class);
      // The key tells a file that was moved or linked into place with its old time.
      return Arrays.asList(file, now.lastModifiedTime(), now.size(), now.fileKey());
    } catch (IOException e) {
      return file;
    }
  }
}
