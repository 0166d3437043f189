package proxyagent.it.harness;

import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.URISyntaxException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.jar.JarOutputStream;
import java.util.jar.Manifest;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Describes a child JVM. By default it has the packaged agent and no proxy settings. */
public final class Jvm {
  /** Children are short-lived, so start-up counts for more than peak speed. */
  public static final List<String> CHEAP_FLAGS =
      List.of("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-Xshare:auto");

  private final Jdk jdk;
  private final List<String> flags = new ArrayList<>();

  private final List<String> options = new ArrayList<>();
  private final Map<String, String> variables = new HashMap<>();
  private String classPath;
  private boolean agent = true;
  private Duration timeout =
      Duration.ofSeconds(Long.getLong("child.patience", Child.PATIENCE.toSeconds()));

  private Jvm(Jdk jdk) {
    this.jdk = jdk;
    classPath = OlderBytecode.classPath(jdk);
    if (jdk.plainSockets()) {
      flags("-Djdk.net.usePlainSocketImpl=true");
    }
  }

  public static Jvm on(Jdk jdk) {
    return new Jvm(jdk);
  }

  /** On the JDK that runs the tests. */
  public static Jvm create() {
    return on(Jdk.current());
  }

  public static Path agentJar() {
    String path = System.getProperty("agent.jar", "../agent/target/proxyagent.jar");
    return Path.of(path).toAbsolutePath().normalize();
  }

  /** The flag for an agent of the tests' own, which the child has on its class path. */
  public static String agentFlag(Class<?> agent) throws IOException {
    Manifest manifest = new Manifest();
    manifest.getMainAttributes().putValue("Manifest-Version", "1.0");
    manifest.getMainAttributes().putValue("Premain-Class", agent.getName());
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    new JarOutputStream(bytes, manifest).close();
    return "-javaagent:" + Scratch.file("agent.jar", bytes.toByteArray());
  }

  /** The jar or folder that a class came from. */
  public static Path locationOf(Class<?> type) {
    try {
      return Path.of(type.getProtectionDomain().getCodeSource().getLocation().toURI());
    } catch (URISyntaxException e) {
      throw new IllegalStateException(e);
    }
  }

  public Jvm withoutAgent() {
    agent = false;
    return this;
  }

  public Jvm env(String name, String value) {
    variables.put(name, value);
    return this;
  }

  /** Sets {@code http_proxy} and {@code https_proxy}. */
  public Jvm proxy(String url) {
    return env("http_proxy", url).env("https_proxy", url);
  }

  /** Adds {@code name=value} to the agent's argument. */
  public Jvm option(String name, Object value) {
    options.add(name + "=" + value);
    return this;
  }

  /** Adds JVM flags, after the {@code -javaagent}. */
  public Jvm flags(String... more) {
    flags.addAll(List.of(more));
    return this;
  }

  /** Makes this CA the JVM's only root, for origins and for TLS proxies. */
  public Jvm trusting(TestCa ca) {
    return flags("-Djavax.net.ssl.trustStore=" + ca.trustStore());
  }

  /** Replaces the system's resolver with one that knows {@link Network#LOCAL} and these names. */
  public Jvm localNames(String... more) {
    try {
      String own = "127.0.0.1 localhost " + InetAddress.getLocalHost().getHostName();
      String origins = Network.address() + " " + Network.LOCAL + " " + String.join(" ", more);
      return hosts(Scratch.file("hosts", own + "\n" + origins + "\n"));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Replaces the system's resolver with a hosts file. Java 8 has no property for that. */
  public Jvm hosts(Path file) {
    if (jdk.version() > 8) {
      return flags("-Djdk.net.hosts.file=" + file);
    }
    variables.putAll(Network.resolver(file));
    return this;
  }

  /** The class path so far, for a JVM that something else starts. */
  public String classPath() {
    return classPath;
  }

  /** Adds to the class path, which starts with the test classes and no library. */
  public Jvm classPath(Path... more) {
    classPath +=
        Stream.of(more).map(path -> File.pathSeparator + path).collect(Collectors.joining());
    return this;
  }

  /** Adds every library of the tests to the class path. */
  public Jvm withLibraries() {
    classPath += File.pathSeparator + System.getProperty("java.class.path");
    return this;
  }

  /** How long each wait for the child may take. */
  public Jvm timeout(Duration limit) {
    timeout = limit;
    return this;
  }

  /** {@code java}, the flags, and then these words, such as {@code -jar app.jar}. */
  public Command command(String... words) {
    Command command = Command.of(jdk.tool("java")).args(CHEAP_FLAGS).timeout(timeout);

    if (agent) {
      String argument = options.isEmpty() ? "" : "=" + String.join(",", options);
      command.args("-javaagent:" + agentJar() + argument);
    }
    return command.env(variables()).args(flags).args(words);
  }

  /** The variables that it gets, for a shell that should have them too. */
  public Map<String, String> variables() {
    Map<String, String> all = new HashMap<>();
    if (!Network.isolated()) {
      all.put("PROXYAGENT_PROXY_LOCAL", "true");
    }
    all.putAll(variables);
    return all;
  }

  /** Runs a main class to its end. */
  public Result run(Class<?> main, String... args) {
    return command("-cp", classPath, main.getName()).args(args).run();
  }

  /** Starts a main class, for a test that talks to it. */
  public Child start(Class<?> main, String... args) {
    return command("-cp", classPath, main.getName()).args(args).start();
  }

  /** Starts a JVM that runs the lambdas which it is sent. It has the tests' libraries. */
  public App open() {
    Path replies = Scratch.folder("replies");
    return new App(withLibraries().start(AppMain.class, replies.toString()), replies);
  }
}
