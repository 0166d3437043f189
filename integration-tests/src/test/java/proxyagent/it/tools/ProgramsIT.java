package proxyagent.it.tools;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.InputStream;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.nio.channels.AsynchronousServerSocketChannel;
import java.nio.channels.AsynchronousSocketChannel;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.jar.JarOutputStream;
import java.util.jar.Manifest;
import java.util.spi.ToolProvider;
import java.util.zip.ZipEntry;
import org.eclipse.jgit.api.Git;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.springframework.boot.loader.tools.Library;
import org.springframework.boot.loader.tools.LibraryScope;
import org.springframework.boot.loader.tools.Repackager;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Libraries;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.ThroughSquid;
import proxyagent.it.harness.Tools;

/** JGit, the ways in which apps are packaged, and apps that are servers. */
class ProgramsIT extends ThroughSquid {
  private static final String MODULE_MAIN =
      """
      package sample;
      public class Main {
        public static void main(String[] urls) throws Exception {
          for (String url : urls) {
            java.net.URI.create(url).toURL().openStream().transferTo(System.out);
          }
        }
      }
      """;

  @Test
  void jgitClones() throws Exception {
    Path source = Scratch.folder("source");
    Files.writeString(source.resolve("README"), "cloned");
    String git = Tools.program("git");
    Command.of(git, "init").in(source).run().succeeded();
    Command.of(git, "add", ".").in(source).run().succeeded();
    Command.of(git, "-c", "user.name=test", "-c", "user.email=test@repo.test", "commit", "-mFirst")
        .in(source)
        .run()
        .succeeded();
    Command.of(git, "update-server-info").in(source).run().succeeded();
    String secure = Repository.serve(origin, "/git/", source.resolve(".git"));
    Jvm jvm = proxied(Jdk.current()).flags("-Duser.home=" + Scratch.folder("home"));

    try (App app = jvm.open()) {
      for (String url : List.of(secure, origin.http(Repository.HOST, "/git/"))) {
        File clone = Scratch.folder("clone").toFile();

        app.run(() -> Git.cloneRepository().setURI(url).setDirectory(clone).call().close());

        assertThat(new File(clone, "README")).hasContent("cloned");
      }
      assertThat(app.stderr()).isEmpty();
    }
    assertTunnelled(Repository.HOST);
    assertThat(squid.awaitEntry("GET", origin.http(Repository.HOST, "/git/HEAD")).user())
        .isEqualTo(Squid.USER);
  }

  @Test
  void aSpringBootFatJarCallsOutAndIsCalled() throws Exception {
    int port = Network.freePort();
    String service = "http://" + Network.address() + ":" + port + "/fetch?url=";
    String url = newUrl();
    Command java = proxied(Jdk.newest()).command("-jar", fatJar().toString());

    try (Child app =
        java.args("--server.port=" + port, "--server.address=" + Network.address()).start()) {
      app.awaitOutput("started");

      for (String fetched : List.of(url, origin.https("/"))) {
        assertThat(Api.SOCKET.get(service + fetched))
            .isEqualTo(Origin.HELLO + " for " + Network.address());
      }
      assertThat(app.stderr()).doesNotContain("proxyagent:");
    }
    assertForwarded(url);
    assertTunnelled(Network.REMOTE);
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void aModularAppWorksOnTheFewestModules(Jdk jdk) throws Exception {
    Path module = Scratch.folder("module");
    String[] compile = {
      "--release=17",
      "-d",
      module.toString(),
      Scratch.file("module-info.java", "module sample {}").toString(),
      Scratch.file("Main.java", MODULE_MAIN).toString()
    };
    assertThat(ToolProvider.findFirst("javac").orElseThrow().run(System.out, System.err, compile))
        .isZero();
    String url = newUrl();

    String printed =
        proxied(jdk)
            .flags("--limit-modules", "java.instrument,jdk.crypto.ec")
            .command("-p", module.toString(), "-m", "sample/sample.Main", url, origin.https("/"))
            .run()
            .succeededQuietly();

    assertThat(printed).isEqualTo(Origin.HELLO.repeat(2));
    assertForwarded(url);
    assertTunnelled(Network.REMOTE);
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void inboundConnectionsAreUntouched(Jdk jdk) throws Exception {
    try (TcpServer proxy = TcpServer.start(peer -> {});
        App app = Jvm.on(jdk).env("all_proxy", proxy.url()).option("log", "info").open()) {
      for (Api api : List.of(Api.SOCKET, Api.CHANNEL, Api.ASYNC_CHANNEL)) {
        InetSocketAddress address = new InetSocketAddress(Network.address(), Network.freePort());
        Callable<String> peerAsSeen = app.submit(() -> greetOne(api, address));
        app.child().awaitOutput(api + " listens");

        try (Socket socket = new Socket(address.getAddress(), address.getPort())) {
          assertThat(new Peer(socket).readToEnd()).isEqualTo(Origin.HELLO);
          assertThat(peerAsSeen.call()).isEqualTo(socket.getLocalSocketAddress().toString());
        }
      }
      assertThat(proxy.connections()).isZero();
      assertThat(app.stderr()).doesNotContain(Network.address() + ":");
    }
  }

  private static Jvm proxied(Jdk jdk) {
    return Jvm.on(jdk).proxy(squid.url()).trusting(TestCa.shared());
  }

  /** Accepts one connection, and returns its peer's address. */
  private static String greetOne(Api api, InetSocketAddress address) throws Exception {
    ByteBuffer greeting = UTF_8.encode(Origin.HELLO);
    if (api == Api.SOCKET) {
      try (ServerSocket server = new ServerSocket(address.getPort(), 1, address.getAddress())) {
        System.out.println(api + " listens");
        try (Socket socket = server.accept()) {
          socket.getOutputStream().write(Origin.HELLO.getBytes(UTF_8));
          return socket.getRemoteSocketAddress().toString();
        }
      }
    }
    if (api == Api.CHANNEL) {
      try (ServerSocketChannel server = ServerSocketChannel.open().bind(address)) {
        System.out.println(api + " listens");
        try (SocketChannel channel = server.accept()) {
          channel.write(greeting);
          return channel.getRemoteAddress().toString();
        }
      }
    }
    try (var server = AsynchronousServerSocketChannel.open().bind(address)) {
      System.out.println(api + " listens");
      try (AsynchronousSocketChannel channel = server.accept().get()) {
        channel.write(greeting).get();
        return channel.getRemoteAddress().toString();
      }
    }
  }

  /** Packs {@link BootApp} as Spring Boot's Maven plugin does. */
  private static Path fatJar() throws Exception {
    Path jar = Scratch.folder("boot").resolve("app.jar");
    Manifest manifest = new Manifest();
    manifest.getMainAttributes().putValue("Manifest-Version", "1.0");
    try (JarOutputStream out = new JarOutputStream(Files.newOutputStream(jar), manifest);
        InputStream in = BootApp.class.getResourceAsStream("BootApp.class")) {
      out.putNextEntry(new ZipEntry(BootApp.class.getName().replace('.', '/') + ".class"));
      in.transferTo(out);
    }
    Path[] libraries =
        Libraries.jars(
            "org/springframework/",
            "/tomcat/",
            "/jspecify/",
            "/micrometer/",
            "/commons-logging/",
            "jakarta/annotation/");
    Repackager repackager = new Repackager(jar.toFile());
    repackager.setMainClass(BootApp.class.getName());
    repackager.repackage(
        callback -> {
          for (Path library : libraries) {
            if (!library.toString().matches(".*(loader-tools|jackson).*")) {
              callback.library(new Library(library.toFile(), LibraryScope.COMPILE));
            }
          }
        });
    return jar;
  }
}
