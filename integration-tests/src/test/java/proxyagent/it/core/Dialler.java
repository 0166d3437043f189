package proxyagent.it.core;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.Serializable;
import java.net.InetSocketAddress;
import java.util.Map;
import proxyagent.it.harness.Network;

/**
 * How an app that dials the proxy itself asks for a server.
 *
 * @param otherProxies the proxy's port for those servers that are not reached by {@code proxy}
 * @param login a header line with its end, or empty
 */
record Dialler(int proxy, Map<Integer, Integer> otherProxies, String login)
    implements Serializable {

  InetSocketAddress proxyFor(int port) {
    return new InetSocketAddress("localhost", otherProxies.getOrDefault(port, proxy));
  }

  String connect(int port) {
    return "CONNECT " + Network.LOCAL + ":" + port + " HTTP/1.1\r\n" + login + "\r\n";
  }

  /** A request line in absolute form, and the login. */
  String request(String method, int port, String path) {
    return method + " http://" + Network.LOCAL + ":" + port + path + " HTTP/1.1\r\n" + login;
  }

  /** Reads the reply to a CONNECT, and none of the server's bytes. */
  static void awaitTunnel(InputStream in) throws IOException {
    StringBuilder head = new StringBuilder();
    while (head.indexOf("\r\n\r\n") < 0) {
      int next = in.read();
      if (next < 0) {
        throw new EOFException("the reply to CONNECT ended after \"" + head + "\"");
      }
      head.append((char) next);
    }
    if (!head.toString().startsWith("HTTP/1.1 200 ")) {
      throw new IOException("no tunnel: " + head);
    }
  }
}
