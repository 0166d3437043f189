package proxyagent.it.bench;

import java.io.InputStream;
import java.net.URI;

/**
 * The app whose start is timed: it fetches its argument, if it has one, by the class that the next
 * names. It has to run on Java 8.
 */
public final class FirstReply {
  private FirstReply() {}

  public static void main(String[] args) throws Exception {
    if (args.length > 1) {
      Class.forName(args[1]).getMethod("fetch", String.class).invoke(null, args[0]);
    } else if (args.length > 0) {
      try (InputStream body = URI.create(args[0]).toURL().openStream()) {
        while (body.read() >= 0) {
          // It is a few bytes.
        }
      }
    }
    System.out.println("done");
  }
}
