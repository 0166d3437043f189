package proxyagent.it.bench;

import java.io.IOException;
import java.io.InputStream;
import java.net.URI;

/** The app whose start is timed: it fetches its argument, if it has one. */
public final class FirstReply {
  private FirstReply() {}

  public static void main(String[] args) throws IOException {
    if (args.length > 0) {
      try (InputStream body = URI.create(args[0]).toURL().openStream()) {
        body.readAllBytes();
      }
    }
    System.out.println("done");
  }
}
