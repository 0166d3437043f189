package proxyagent.it.harness;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.net.URLDecoder;
import java.net.URLEncoder;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.Predicate;
import org.awaitility.core.ConditionTimeoutException;

/** A real Squid on loopback, with a plain port and a TLS port. */
public final class Squid implements AutoCloseable {
  public static final String USER = "ann";
  public static final String PASSWORD = "s3cr3t-Pw";

  /**
   * A line of the access log. Squid writes a tunnel's line only when the tunnel closes.
   *
   * @param url {@code host:port} for CONNECT
   * @param user {@code -} for none
   * @param clientPort tells one connection to the proxy from another
   * @param tls whether it came on the TLS port
   */
  public record Entry(
      String method, String url, int status, String user, int clientPort, boolean tls) {}

  private static final String BASE_CONFIG =
      """
      visible_hostname squid.test
      pid_filename none
      pinger_enable off
      netdb_filename none
      mime_table /dev/null
      cache deny all
      cache_mem 0
      digest_generation off
      max_filedescriptors 16384
      dns_nameservers 127.0.0.1
      dns_timeout 1 second
      # Squid 5 drops an upload that fills this buffer.
      client_request_buffer_max_size 256 MB
      strip_query_terms off
      buffered_logs off
      logformat test %rm %ru %>Hs %#un %>p %>lp
      """;

  private final Path folder = Scratch.folder("squid");
  private final int port = Network.freePort();
  private final int tlsPort = Network.freePort();

  /** Names its shared memory, so that several can run at once. */
  private final String service = "it" + UUID.randomUUID().toString().substring(0, 8);

  private final Path config;
  private final String login;
  private final Map<String, String> variables;
  private Child process;
  private int forgotten;

  private Squid(Builder builder) {
    login = builder.login;
    List<String> lines = new ArrayList<>();
    lines.add(BASE_CONFIG);
    lines.add("http_port 127.0.0.1:" + port + " " + builder.portOptions);
    lines.add(
        "https_port 127.0.0.1:%d tls-cert=%s tls-key=%s %s"
            .formatted(
                tlsPort,
                builder.identity.certificatePem(),
                builder.identity.keyPem(),
                builder.tlsOptions));
    lines.add("hosts_file " + Network.proxyHostsFile(builder.names));
    lines.add("access_log stdio:" + folder.resolve("access.log") + " logformat=test");
    lines.add("cache_log " + folder.resolve("cache.log"));
    lines.add("coredump_dir " + folder);
    lines.addAll(builder.lines);
    if (builder.loginRequired) {
      lines.add("acl known proxy_auth REQUIRED");
      lines.add("http_access deny !known");
    }
    lines.add("http_access allow all\n");
    config = Scratch.file("squid.conf", String.join("\n", lines));
    variables = builder.variables;
    process = launch();
  }

  public static Builder builder() {
    return new Builder();
  }

  /** One that asks for no login. */
  public static Squid open() {
    return builder().start();
  }

  /** One that asks for {@link #USER} and {@link #PASSWORD} by Basic. */
  public static Squid basic() {
    return builder().basic(USER, PASSWORD).start();
  }

  /** The path of one of Squid's helpers, such as {@code digest_file_auth}. */
  public static String helper(String name) {
    for (String folder : List.of("/usr/lib/squid", "/usr/lib64/squid", "/usr/libexec/squid")) {
      if (new File(folder, name).canExecute()) {
        return folder + "/" + name;
      }
    }
    return Tools.program(name);
  }

  public int port() {
    return port;
  }

  public int tlsPort() {
    return tlsPort;
  }

  /** {@code http://127.0.0.1:port}, with the first Basic user's login if there is one. */
  public String url() {
    return url(login);
  }

  /** With this {@code user:password} as it is; empty for none. */
  public String url(String userInfo) {
    return "http://" + (userInfo.isEmpty() ? "" : userInfo + "@") + "127.0.0.1:" + port;
  }

  /** {@code https://localhost:port}, likewise. */
  public String tlsUrl() {
    return tlsUrl(login);
  }

  public String tlsUrl(String userInfo) {
    return "https://" + (userInfo.isEmpty() ? "" : userInfo + "@") + "localhost:" + tlsPort;
  }

  /** The access log since the last {@link #clearLog}. */
  public List<Entry> log() {
    List<Entry> all = wholeLog();
    return all.subList(forgotten, all.size());
  }

  public void clearLog() {
    forgotten = wholeLog().size();
  }

  /** Waits for a request with this method and exactly this URL, and returns the last such. */
  public Entry awaitEntry(String method, String url) {
    List<Entry> found = awaitEntries(1, e -> e.method().equals(method) && e.url().equals(url));
    return found.get(found.size() - 1);
  }

  /** Waits until at least so many entries match, and returns all that do. */
  public List<Entry> awaitEntries(int count, Predicate<Entry> wanted) {
    try {
      return Child.soon()
          .atMost(Duration.ofSeconds(30))
          .until(() -> log().stream().filter(wanted).toList(), found -> found.size() >= count);
    } catch (ConditionTimeoutException e) {
      List<Entry> log = log();
      throw new AssertionError(
          "Squid did not log %d such entries; its %d end with %s"
              .formatted(count, log.size(), log.subList(Math.max(0, log.size() - 20), log.size())));
    }
  }

  public long pid() {
    return process.pid();
  }

  /** Kills it if it runs, and starts it again on the same ports. */
  public void restart() {
    close();
    process = launch();
  }

  /** Kills it. */
  @Override
  public void close() {
    process.close();
    File[] segments = new File("/dev/shm").listFiles((dir, name) -> name.startsWith(service));
    for (File segment : segments == null ? new File[0] : segments) {
      segment.delete();
    }
  }

  private Child launch() {
    Child squid =
        Command.of(Tools.program("squid"), "-N", "-d1", "-n", service, "-f", config.toString())
            .env(variables)
            .start();
    squid.awaitPort(port);
    squid.awaitPort(tlsPort);
    return squid;
  }

  private List<Entry> wholeLog() {
    String text = Scratch.read(folder.resolve("access.log"));
    return text.substring(0, text.lastIndexOf('\n') + 1)
        .lines()
        .map(line -> line.split(" "))
        // Connections that carried no request, such as the check that the port is open.
        .filter(field -> !field[0].equals("-") || !field[2].matches("-|0+"))
        .map(
            field ->
                new Entry(
                    field[0],
                    field[1],
                    field[2].equals("-") ? 0 : Integer.parseInt(field[2]),
                    URLDecoder.decode(field[3].replace("+", "%2B"), UTF_8),
                    Integer.parseInt(field[4]),
                    field[5].equals(String.valueOf(tlsPort))))
        .toList();
  }

  /** What differs from an open Squid. */
  public static final class Builder {
    private final List<String> lines = new ArrayList<>();
    private final List<String> names = new ArrayList<>();
    private final List<String> passwords = new ArrayList<>();
    private final Map<String, String> variables = new HashMap<>();
    private Identity identity = TestCa.server();
    private String login = "";
    private String portOptions = "";
    private String tlsOptions = "";
    private boolean loginRequired;

    private Builder() {}

    /** Adds a user of Basic, which is offered after the schemes of {@link #login}. */
    public Builder basic(String user, String password) {
      try (Child openssl =
          Command.of(Tools.program("openssl"), "passwd", "-apr1", "-stdin").start()) {
        openssl.send(password);
        passwords.add(user + ":" + openssl.finish().succeeded());
      }
      login = login.isEmpty() ? encode(user) + ":" + encode(password) : login;
      return login();
    }

    /** Demands a login, with these {@code auth_param} lines. */
    public Builder login(String... authParams) {
      loginRequired = true;
      return config(authParams);
    }

    /** Adds lines to squid.conf, ahead of the rules that demand a login and allow the rest. */
    public Builder config(String... more) {
      lines.addAll(List.of(more));
      return this;
    }

    /** Answers 403 to a CONNECT to this port. */
    public Builder refuseConnectTo(int port) {
      return config("acl port" + port + " port " + port, "http_access deny CONNECT port" + port);
    }

    /** Resolves these names to the origins too, beside {@link Network#NAMES}. */
    public Builder names(String... more) {
      names.addAll(List.of(more));
      return this;
    }

    /** Adds options to {@code http_port}, such as {@code ssl-bump}. */
    public Builder portOptions(String options) {
      portOptions = options;
      return this;
    }

    /** Sets the TLS port's certificate, and its options, such as {@code clientca=}. */
    public Builder tls(Identity certificate, String options) {
      identity = certificate;
      tlsOptions = options;
      return this;
    }

    /** Sets a variable for Squid and its helpers. */
    public Builder env(String name, String value) {
      variables.put(name, value);
      return this;
    }

    public Squid start() {
      if (!passwords.isEmpty()) {
        Path file = Scratch.file("passwords", String.join("", passwords));
        config(
            "auth_param basic program " + helper("basic_ncsa_auth") + " " + file,
            "auth_param basic children 2 startup=1",
            "auth_param basic casesensitive on",
            "auth_param basic realm test");
      }
      return new Squid(this);
    }

    private static String encode(String text) {
      return URLEncoder.encode(text, UTF_8).replace("+", "%20");
    }
  }
}
