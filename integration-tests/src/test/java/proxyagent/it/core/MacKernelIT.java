package proxyagent.it.core;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.Socket;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.ThroughSquid;
import proxyagent.it.harness.Tools;

/** macOS sets no option on a socket that was refused or reset. A preloaded library does as much. */
class MacKernelIT extends ThroughSquid {
  /** Linux shows such a socket as hung up, as it does a new one; only a new one takes input. */
  private static final String SHIM =
      """
      #define _GNU_SOURCE
      #include <dlfcn.h>
      #include <errno.h>
      #include <poll.h>
      #include <sys/socket.h>

      int setsockopt(int fd, int level, int name, const void *value, socklen_t size) {
        int (*real)(int, int, int, const void *, socklen_t) = dlsym(RTLD_NEXT, "setsockopt");
        struct pollfd state = {fd, POLLRDHUP, 0};
        poll(&state, 1, 0);
        if ((state.revents & POLLHUP) && (state.revents & POLLRDHUP)) {
          // Linux shares a port only if its holder has this option too, which macOS does not ask.
          if (level == SOL_SOCKET && name == SO_REUSEADDR) {
            real(fd, level, name, value, size);
          }
          errno = EINVAL;
          return -1;
        }
        return real(fd, level, name, value, size);
      }
      """;

  private static Path library;

  @BeforeAll
  static void compile() {
    Path source = Scratch.file("shim.c", SHIM);
    library = source.resolveSibling("shim.so");
    Command.of(Tools.program("gcc"), "-shared", "-fPIC", "-o", library.toString())
        .args(source.toString(), "-ldl")
        .run()
        .succeeded();
  }

  @ParameterizedTest
  @EnumSource(Api.class)
  void failoverAfterARefusal(Api api) throws Exception {
    String login = Squid.USER + ":" + Squid.PASSWORD;
    String both = "http://" + login + "@127.0.0.1:" + Network.freePort() + " " + squid.url();
    Jvm jvm = Jvm.create().env("LD_PRELOAD", library.toString()).env("PROXYAGENT_PROXY", both);
    try (App app = jvm.trusting(TestCa.shared()).open()) {
      assertThat(app.get(api, origin.https("/"))).isEqualTo(Origin.HELLO);
    }
    assertTunnelled(Network.REMOTE);
  }

  /** The tunnel's socket is bound beside the one that was refused. */
  @Test
  void aTunnelAfterAFirewallsRefusalKeepsTheAppsPort() throws Exception {
    Network.requireIsolation();
    String host = "walled.test";
    Path hosts = Scratch.file("hosts", "127.0.0.1 " + host + "\n");
    Jvm jvm = Jvm.create().env("LD_PRELOAD", library.toString()).localNames(host);
    try (Squid outside = Squid.builder().config("hosts_file " + hosts).start();
        WalledServer server = new WalledServer(WalledServer.Wall.REJECTS);
        App app = jvm.proxy(outside.url()).open()) {
      int port = server.port;
      int local = Network.freePort();
      app.run(() -> new Socket(host, port, null, local).close());
      assertThat(outside.awaitEntry("CONNECT", host + ":" + port).clientPort()).isEqualTo(local);
    }
  }
}
