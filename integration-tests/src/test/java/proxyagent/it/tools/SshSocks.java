package proxyagent.it.tools;

import java.util.List;
import java.util.regex.Pattern;
import org.apache.sshd.server.SshServer;
import org.apache.sshd.server.auth.UserAuthNoneFactory;
import org.apache.sshd.server.forward.AcceptAllForwardingFilter;
import org.apache.sshd.server.keyprovider.SimpleGeneratorHostKeyProvider;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Tools;

/**
 * OpenSSH's {@code ssh -D}, which speaks SOCKS 4a. The far end is Apache SSHD, since installing
 * OpenSSH's server would open a port on the developer's machine.
 */
final class SshSocks implements AutoCloseable {
  private static final Pattern REQUEST =
      Pattern.compile("dynamic request: socks4 host (\\S+) port (\\d+)");

  private final int port = Network.freePort();
  private final Child server;
  private final Child client;

  SshSocks() {
    String ssh = Tools.program("ssh");
    String sshPort = String.valueOf(Network.freePort());
    server =
        Jvm.create()
            .withoutAgent()
            .withLibraries()
            .localNames(Network.REMOTE)
            .start(FarEnd.class, sshPort);
    server.awaitOutput("listening");
    client =
        Command.of(ssh, "-vv", "-N", "-F", "none", "-D", "127.0.0.1:" + port, "-p", sshPort)
            .args("-oBatchMode=yes", "-oPubkeyAuthentication=no", "-oStrictHostKeyChecking=no")
            .args("-oUserKnownHostsFile=/dev/null", "test@127.0.0.1")
            .start();
    client.awaitPort(port);
  }

  String url() {
    return "socks4a://127.0.0.1:" + port;
  }

  /** Each {@code host:port} that was asked for by SOCKS 4 or 4a, as the client named it. */
  List<String> destinations() {
    return REQUEST
        .matcher(client.stderr())
        .results()
        .map(request -> request.group(1) + ":" + request.group(2))
        .toList();
  }

  @Override
  public void close() {
    client.close();
    server.close();
  }

  /** Forwards connections until its stdin closes. */
  public static final class FarEnd {
    public static void main(String[] args) throws Exception {
      try (SshServer server = SshServer.setUpDefaultServer()) {
        server.setHost("127.0.0.1");
        server.setPort(Integer.parseInt(args[0]));
        server.setKeyPairProvider(new SimpleGeneratorHostKeyProvider());
        server.setUserAuthFactories(List.of(UserAuthNoneFactory.INSTANCE));
        server.setForwardingFilter(AcceptAllForwardingFilter.INSTANCE);
        server.start();
        System.out.println("listening");
        System.in.readAllBytes();
      }
    }
  }
}
