package proxyagent.it.tools;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.lang.management.ManagementFactory;
import java.net.URI;
import java.net.UnknownHostException;

/** Fetches a URL, and prints the body and then each option of its JVM. It needs only the JDK. */
public final class Probe {
  static final String NO_ROUTE = "unknown host";

  private Probe() {}

  public static void main(String[] args) throws IOException {
    try (InputStream in = URI.create(args[0]).toURL().openStream()) {
      System.out.println(new String(in.readAllBytes(), UTF_8));
    } catch (UnknownHostException e) {
      System.out.println(NO_ROUTE);
    }
    ManagementFactory.getRuntimeMXBean().getInputArguments().forEach(System.out::println);
  }
}
