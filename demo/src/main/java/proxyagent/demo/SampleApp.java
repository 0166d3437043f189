package proxyagent.demo;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.net.URI;

/** Prints the pages at the given URLs. It knows nothing of proxies. */
public final class SampleApp {
  private SampleApp() {}

  public static void main(String[] urls) {
    for (String url : urls) {
      try (InputStream page = URI.create(url).toURL().openStream()) {
        System.out.println(url + " -> " + new String(page.readAllBytes(), UTF_8));
      } catch (IOException e) {
        System.out.println(url + " -> " + e);
        System.exit(1);
      }
    }
  }
}
