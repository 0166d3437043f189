package proxyagent.it.harness;

import java.io.IOException;

/** Scripts for a {@link TcpServer} that plays a proxy with a fault. */
public final class FakeProxy {
  private FakeProxy() {}

  /** Answers the first request with these bytes, and closes. */
  public static TcpServer.Script answering(String reply) {
    return client -> {
      client.readHead();
      client.send(reply);
    };
  }

  /** Reads, and never answers. */
  public static TcpServer.Script silent() {
    return client -> {
      client.readHead();
      client.readToEnd();
    };
  }

  /** Accepts a CONNECT that was read, and joins the client to that port on loopback. */
  public static void tunnel(Peer client, Message connect) throws IOException, InterruptedException {
    client.sendHead("HTTP/1.1 200 Connection established");
    client.pipeTo(portOf(connect));
  }

  public static int portOf(Message connect) {
    return Integer.parseInt(connect.target().substring(connect.target().lastIndexOf(':') + 1));
  }
}
