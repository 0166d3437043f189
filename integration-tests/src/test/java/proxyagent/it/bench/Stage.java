package proxyagent.it.bench;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Identity;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Libraries;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.Tools;

/** One Squid in front of one nginx, and the command line of each way to get through it. */
final class Stage implements AutoCloseable {
  static final String HTTP = "http://" + Network.REMOTE;
  static final String HTTPS = "https://" + Network.REMOTE;

  /** A port of nginx's that the agent does not take for http. */
  static final int OTHER_PORT = 5432;

  /** How many names of the form {@code s0.far.test} the proxies know. */
  private static final int SITES = 400;

  private static final long LARGE_FILE = 512L << 20;
  private static final String NGINX =
      """
      daemon off;
      master_process off;
      pid nginx.pid;
      error_log stderr crit;
      worker_rlimit_nofile 16384;
      events { worker_connections 16000; }
      http {
        access_log off;
        root .;
        client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .;
        uwsgi_temp_path .; scgi_temp_path .;
        keepalive_requests 10000000;
        client_header_timeout 10m;
        ssl_protocols TLSv1.3;
        ssl_certificate %s;
        ssl_certificate_key %s;
        server { listen 80; listen %d backlog=8192; listen 443 ssl backlog=8192; }
      }
      """;

  final Squid squid =
      Squid.builder()
          .names(
              IntStream.range(0, SITES).mapToObj(i -> "s" + i + ".far.test").toArray(String[]::new))
          .start();
  final Path folder = Scratch.folder("nginx");
  private final Child nginx;

  Stage() throws IOException {
    Files.writeString(folder.resolve("small"), "hello\n");
    try (RandomAccessFile large = new RandomAccessFile(folder.resolve("large").toFile(), "rw")) {
      large.setLength(LARGE_FILE);
    }
    try (RandomAccessFile medium = new RandomAccessFile(folder.resolve("medium").toFile(), "rw")) {
      medium.setLength(LARGE_FILE / 4);
    }
    Identity server = TestCa.shared().issue(Network.REMOTE, Network.LOCAL, "*.far.test");
    Files.writeString(
        folder.resolve("nginx.conf"),
        NGINX.formatted(server.certificatePem(), server.keyPem(), OTHER_PORT));
    nginx =
        Command.of(Tools.program("nginx"), "-e", "stderr", "-p", "" + folder, "-c", "nginx.conf")
            .start();
    nginx.awaitPort(443);
  }

  /** A JVM with default settings, apart from its trust store. */
  List<String> java(String... flags) {
    List<String> words = new ArrayList<>(List.of(Jdk.current().tool("java")));
    words.add("-Djavax.net.ssl.trustStore=" + TestCa.shared().trustStore());
    words.addAll(List.of("-cp", Jvm.locationOf(Stage.class).toString()));
    words.addAll(List.of(flags));
    return words;
  }

  /** The same command with OkHttp on its class path. */
  static List<String> withOkHttp(List<String> java) {
    int path = java.indexOf("-cp") + 1;
    for (Path jar : Libraries.jars("/okhttp-jvm/", "/okio-jvm/", "/kotlin-stdlib/")) {
      java.set(path, java.get(path) + File.pathSeparator + jar);
    }
    return java;
  }

  /** The same command on another JDK, for {@link FirstReply} alone. */
  static List<String> on(Jdk jdk, List<String> java) throws IOException {
    Path classes = Scratch.folder("classes");
    String file = FirstReply.class.getName().replace('.', '/') + ".class";
    try (InputStream in = Stage.class.getResourceAsStream("/" + file)) {
      byte[] bytes = in.readAllBytes();
      bytes[7] = 52; // Java 8's version.
      Files.createDirectories(classes.resolve(file).getParent());
      Files.write(classes.resolve(file), bytes);
    }
    java.set(java.indexOf("-cp") + 1, classes.toString());
    java.set(java.indexOf(Jdk.current().tool("java")), jdk.tool("java"));
    return java;
  }

  static List<String> onOneCore(List<String> java) {
    return before(java, Tools.program("taskset"), "-c", "0");
  }

  List<String> agent(String proxy, String... flags) {
    List<String> words = java(flags);
    words.add("-javaagent:" + Jvm.agentJar());
    return before(words, "env", "http_proxy=" + proxy, "https_proxy=" + proxy);
  }

  List<String> jdkFlags(int port) {
    return java(
        "-Dhttp.proxyHost=127.0.0.1",
        "-Dhttp.proxyPort=" + port,
        "-Dhttps.proxyHost=127.0.0.1",
        "-Dhttps.proxyPort=" + port);
  }

  List<String> proxychains(int port) {
    String config = "strict_chain\nquiet_mode\nproxy_dns\n[ProxyList]\nhttp 127.0.0.1 " + port;
    String file = Scratch.file("proxychains.conf", config + "\n").toString();
    return before(java(), Tools.program("proxychains4"), "-q", "-f", file);
  }

  List<String> curl(String proxy, String... more) {
    String roots = TestCa.shared().pem().toString();
    return before(
        new ArrayList<>(List.of(more)),
        Tools.program("curl"),
        "-sSf",
        "--no-progress-meter",
        "--proxy",
        proxy,
        "--cacert",
        roots,
        "--proxy-cacert",
        roots);
  }

  /** The flag under which {@link Network#LOCAL} resolves in a JVM. */
  String localNames() {
    return "-Djdk.net.hosts.file=" + Network.proxyHostsFile(List.of());
  }

  @Override
  public void close() {
    nginx.close();
    squid.close();
  }

  private static List<String> before(List<String> words, String... first) {
    words.addAll(0, List.of(first));
    return words;
  }
}
