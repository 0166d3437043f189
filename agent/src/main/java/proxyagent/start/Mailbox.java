package proxyagent.start;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.Collections;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;

/**
 * Carries the {@link Messages} where either JVM has no Unix sockets: as files in the tool's private
 * folder. The request is written only once the agent has asked for it, and is deleted as it is
 * read.
 */
public final class Mailbox {
  public static final String WANTED = "wanted";
  public static final String REQUEST = "request";
  public static final String REPLY = "reply";
  public static final int POLL_MILLIS = 5;

  private static final long TIMEOUT_NANOS = 10_000_000_000L;

  private final Path folder;

  public Mailbox(Path folder) {
    this.folder = folder;
  }

  public boolean has(String name) {
    return Files.exists(folder.resolve(name));
  }

  /** The file appears whole, and only its owner can read it. */
  public void put(String name, Map<String, ?> message) throws IOException {
    Path draft = Files.createTempFile(folder, name, "");
    try (OutputStream out = Files.newOutputStream(draft)) {
      Messages.send(out, message);
    }
    Files.move(draft, folder.resolve(name), StandardCopyOption.ATOMIC_MOVE);
  }

  public Map<String, Object> take(String name) throws IOException {
    try (InputStream in =
        Files.newInputStream(folder.resolve(name), StandardOpenOption.DELETE_ON_CLOSE)) {
      return Messages.receive(in);
    }
  }

  /** The agent's side. */
  Map<String, Object> ask() throws IOException {
    put(WANTED, Collections.emptyMap());
    long deadline = System.nanoTime() + TIMEOUT_NANOS;
    while (!has(REQUEST) && has(WANTED) && deadline - System.nanoTime() > 0) {
      LockSupport.parkNanos(POLL_MILLIS * 1_000_000L);
    }
    return take(REQUEST);
  }
}
