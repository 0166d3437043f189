package proxyagent.it.tools;

import java.io.IOException;
import java.net.ServerSocket;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.TcpServer;

/** As much of a passive FTP server as Squid and the JDK need. Every file holds {@link #TEXT}. */
final class FtpServer implements AutoCloseable {
  static final String TEXT = "by ftp";

  final List<String> uploads = new CopyOnWriteArrayList<>();
  final TcpServer control = TcpServer.start(this::serve);

  String url(String host) {
    return "ftp://" + host + ":" + control.port() + "/file";
  }

  @Override
  public void close() throws IOException {
    control.close();
  }

  private void serve(Peer client) throws IOException {
    try (ServerSocket data = new ServerSocket()) {
      data.bind(Network.listenAddress(0));
      data.setSoTimeout(30_000);
      client.send("220 ready\r\n");
      for (String line = client.readLine(); !line.equals("QUIT"); line = client.readLine()) {
        String reply =
            switch (line.split(" ")[0]) {
              case "USER" -> "331 password";
              case "PASS" -> "230 in";
              case "TYPE" -> "200 ok";
              case "EPSV" ->
                  line.endsWith("ALL") ? "200 ok" : "229 passive (|||" + data.getLocalPort() + "|)";
              case "RETR", "STOR" -> transfer(client, data, line.startsWith("STOR"));
              default -> "550 no";
            };
        client.send(reply + "\r\n");
      }
      client.send("221 bye\r\n");
    }
  }

  private String transfer(Peer client, ServerSocket data, boolean upload) throws IOException {
    client.send("150 opening\r\n");
    try (Peer peer = new Peer(data.accept())) {
      if (upload) {
        uploads.add(peer.readToEnd());
      } else {
        peer.send(TEXT);
      }
    }
    return "226 done";
  }
}
