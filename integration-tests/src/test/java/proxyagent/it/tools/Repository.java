package proxyagent.it.tools;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.util.HexFormat;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Scratch;

/** Serves a folder as a Maven or Git repository, under a name that only the proxies know. */
final class Repository {
  static final String HOST = "repo.test";

  private Repository() {}

  /** A Maven repository with {@code sample:library:1}, whose jar is the text "the library". */
  static Path withLibrary() throws IOException {
    Path repository = Scratch.folder("repository");
    Path library = Files.createDirectories(repository.resolve("sample/library/1"));
    Files.writeString(library.resolve("library-1.jar"), "the library");
    Files.writeString(
        library.resolve("library-1.pom"),
        "<project><modelVersion>4.0.0</modelVersion><groupId>sample</groupId>"
            + "<artifactId>library</artifactId><version>1</version></project>");
    return repository;
  }

  /** Returns the folder's URL. Maven's checksums are made up as they are asked for. */
  static String serve(Origin origin, String prefix, Path folder) {
    origin.handle(
        prefix,
        (request, response, done) -> {
          String name = request.getHttpURI().getCanonicalPath().substring(prefix.length());
          Path file = folder.resolve(name.replaceFirst("\\.sha1$", "")).normalize();
          if (!file.startsWith(folder) || !Files.isRegularFile(file)) {
            response.setStatus(404);
            done.succeeded();
            return true;
          }
          byte[] body = Files.readAllBytes(file);
          if (name.endsWith(".sha1")) {
            byte[] digest = MessageDigest.getInstance("SHA-1").digest(body);
            body = HexFormat.of().formatHex(digest).getBytes(UTF_8);
          }
          response.write(true, ByteBuffer.wrap(body), done);
          return true;
        });
    return origin.https(HOST, prefix);
  }
}
