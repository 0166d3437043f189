package proxyagent.demo;

import java.io.IOException;
import java.net.URI;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import javax.net.ServerSocketFactory;
import javax.net.ssl.SSLContext;

/** Runs {@link SampleApp} without the agent and with it, and shows what the proxy saw. */
public final class Demo {
  /** A reserved name, so only the demo's proxy knows it. */
  private static final String HOST = "shop.test";

  private static final String HTTP_URL = "http://" + HOST + "/";
  private static final String HTTPS_URL = "https://" + HOST + "/";
  private static final String USER = "ann";
  private static final String PASSWORD = "secret";

  private final String agentJar;
  private final Path certificate;
  private final DemoProxy proxy;
  private final String plainProxy;
  private final String tlsProxy;

  private Demo(String agentJar, Path certificate) throws Exception {
    this.agentJar = agentJar;
    this.certificate = certificate;
    SSLContext tls = DemoCertificate.create(HOST, certificate);
    proxy =
        new DemoProxy(
            USER,
            PASSWORD,
            Map.of(HOST + ":80", DemoOrigin.startPlain(), HOST + ":443", DemoOrigin.startTls(tls)));
    String login = USER + ":" + PASSWORD + "@localhost:";
    plainProxy = "http://" + login + proxy.listen(ServerSocketFactory.getDefault());
    tlsProxy = "https://" + login + proxy.listen(tls.getServerSocketFactory());
  }

  /** The one argument is the agent's jar. */
  public static void main(String[] args) throws IOException {
    Path folder = Files.createTempDirectory("proxyagent-demo");
    Path certificate = folder.resolve("demo.crt");
    folder.toFile().deleteOnExit();
    certificate.toFile().deleteOnExit();
    try {
      new Demo(args[0], certificate).show();
      System.exit(0);
    } catch (Exception e) {
      System.err.println("The demo failed: " + e);
      System.exit(1);
    }
  }

  private void show() throws IOException, InterruptedException {
    System.out.println(
        "A proxy with a login runs on this machine. Only it can reach " + HOST + ".");
    step("1. Without the agent, Java ignores the variable", false, plainProxy, HTTP_URL);
    step("2. With the agent: plain HTTP is forwarded", true, plainProxy, HTTP_URL);
    step("3. HTTPS goes through a tunnel", true, plainProxy, HTTPS_URL);
    step("4. TLS to the proxy too (TLS-in-TLS)", true, tlsProxy, HTTPS_URL);
    String jar = agentJar.contains(" ") ? "'" + agentJar + "'" : agentJar;
    System.out.println();
    System.out.println("For your own app:");
    System.out.println(
        "   https_proxy=http://user:password@proxy:3128 java -javaagent:" + jar + " -jar app.jar");
  }

  private void step(String title, boolean withAgent, String proxyUrl, String url)
      throws IOException, InterruptedException {
    String scheme = URI.create(url).getScheme();
    List<String> command = new ArrayList<>(List.of(jdkTool("java")));
    String shown = "";
    if (withAgent) {
      // The demo's certificate is self-signed, like that of a company's own CA.
      boolean needsRoot = scheme.equals("https");
      command.add("-javaagent:" + agentJar + (needsRoot ? "=cacert=" + certificate : ""));
      shown = "-javaagent:proxyagent.jar" + (needsRoot ? "=cacert=demo.crt " : " ");
    }
    command.addAll(
        List.of("-cp", System.getProperty("java.class.path"), SampleApp.class.getName(), url));
    ProcessBuilder app = new ProcessBuilder(command).redirectErrorStream(true);
    app.environment().keySet().removeIf(name -> name.toLowerCase(Locale.ROOT).contains("proxy"));
    app.environment().put(scheme + "_proxy", proxyUrl);

    System.out.printf("%n%s%n", title);
    System.out.printf("   $ %s_proxy=%s java %sSampleApp %s%n", scheme, proxyUrl, shown, url);
    Process process = app.start();
    outputOf(process).lines().forEach(line -> System.out.println("   app:   " + line));
    List<String> log = proxy.takeLog();
    for (String line : log.isEmpty() ? List.of("(nothing)") : log) {
      System.out.println("   proxy: " + line);
    }
    if ((process.waitFor() == 0) != withAgent) {
      throw new IOException("the sample app ended with exit code " + process.exitValue());
    }
  }

  static String jdkTool(String name) {
    return Path.of(System.getProperty("java.home"), "bin", name).toString();
  }

  static String outputOf(Process process) throws IOException {
    return new String(process.getInputStream().readAllBytes(), Charset.defaultCharset());
  }
}
