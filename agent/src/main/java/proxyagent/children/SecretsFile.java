package proxyagent.children;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Takes secrets past programs that must not have them in their environment, to the JVMs under
 * those. Only this user can read the file, and it lasts as long as this JVM. On Linux it has no
 * name but that of our descriptor, so not even a kill leaves it behind.
 */
final class SecretsFile {
  private static final Map<String, String> REFERENCES = new HashMap<>();
  private static final List<OutputStream> KEPT_OPEN = new ArrayList<>();

  private SecretsFile() {}

  /** Returns a reference for {@link #read}: a random mark, a blank, and the path. */
  static synchronized String write(String text) throws IOException {
    String reference = REFERENCES.get(text);
    if (reference == null) {
      Path file = Files.createTempFile("proxyagent", ".secrets").toRealPath();
      file.toFile().deleteOnExit();
      String mark = String.valueOf(file.getFileName());
      OutputStream out = new FileOutputStream(file.toFile());
      KEPT_OPEN.add(out);
      Path descriptor = descriptorOf(file);
      if (descriptor != null) {
        Files.delete(file);
      }
      out.write((mark + " " + text).getBytes(UTF_8));
      if (descriptor == null) {
        // Windows deletes no file that is open.
        out.close();
      }
      reference = mark + " " + (descriptor != null ? descriptor : file);
      REFERENCES.put(text, reference);
    }
    return reference;
  }

  private static @Nullable Path descriptorOf(Path file) {
    try {
      File[] all = new File("/proc/self/fd").getCanonicalFile().listFiles();
      for (int i = 0; all != null && i < all.length; i++) {
        if (all[i].canRead() && all[i].getCanonicalFile().equals(file.toFile())) {
          return all[i].toPath();
        }
      }
    } catch (IOException e) {
      // The file keeps its name.
    }
    return null;
  }

  /** Null if the file is gone. */
  static @Nullable String read(String reference) {
    int start = reference.indexOf(' ') + 1;
    String mark = reference.substring(0, start);
    try {
      // Once the parent has ended, another process may have its id.
      Path file = Paths.get(reference.substring(start));
      if (!Files.isRegularFile(file) || Files.size(file) > 1 << 20) {
        return null;
      }
      String text = new String(Files.readAllBytes(file), UTF_8);
      return text.startsWith(mark) ? text.substring(start) : null;
    } catch (IOException | InvalidPathException e) {
      return null;
    }
  }
}
