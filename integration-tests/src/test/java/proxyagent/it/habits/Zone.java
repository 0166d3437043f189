package proxyagent.it.habits;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Locale;
import proxyagent.it.harness.FarResolver;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.PrivateAddress;
import proxyagent.it.harness.Scratch;

/**
 * The DNS records of the habits. Each is a file, so that a habit in the child can change what the
 * test's DNS server answers. As in Compose and Kubernetes, short names resolve by a search domain.
 */
final class Zone implements AutoCloseable {
  /** Addresses of the tests' namespace. The agent takes both for other machines. */
  static final String PRIVATE = PrivateAddress.V4;

  static final String PUBLIC = "192.0.2.10";

  private static final String SEARCH_DOMAIN = "corp.test";
  private static final String FOLDER_PROPERTY = "habits.zone";

  private final Path folder = Scratch.folder("zone");
  private final FarResolver server = new FarResolver(this::answer);

  Zone() throws IOException {}

  /** In the child: adds or changes a record. */
  static void add(String name, String address) throws IOException {
    add(name, address, 0);
  }

  static void add(String name, String address, int delayMillis) throws IOException {
    Path draft = Files.writeString(file("draft"), address + " " + delayMillis);
    Files.move(draft, file(name), StandardCopyOption.ATOMIC_MOVE);
  }

  static void remove(String name) throws IOException {
    Files.delete(file(name));
  }

  private static Path file(String name) {
    String full = name.endsWith(".test") ? name : name + "." + SEARCH_DOMAIN;
    return Path.of(System.getProperty(FOLDER_PROPERTY), full);
  }

  Jvm serve(Jvm child) {
    return child.env("LOCALDOMAIN", SEARCH_DOMAIN).flags("-D" + FOLDER_PROPERTY + "=" + folder);
  }

  void clear() throws IOException {
    for (File record : folder.toFile().listFiles()) {
      Files.delete(record.toPath());
    }
  }

  @Override
  public void close() {
    server.close();
  }

  private FarResolver.Answer answer(String name) {
    try {
      String[] record = Files.readString(folder.resolve(name.toLowerCase(Locale.ROOT))).split(" ");
      return new FarResolver.Answer(record[0], Integer.parseInt(record[1]));
    } catch (IOException noSuchName) {
      return new FarResolver.Answer(null, 0);
    }
  }
}
