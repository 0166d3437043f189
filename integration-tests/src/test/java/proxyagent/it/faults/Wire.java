package proxyagent.it.faults;

import java.io.IOException;
import java.net.Socket;
import java.util.Queue;
import java.util.concurrent.locks.LockSupport;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLSocket;
import proxyagent.it.harness.Message;
import proxyagent.it.harness.Peer;

/** A scripted proxy's end of one connection. */
final class Wire {
  static final String OPEN = "HTTP/1.1 200 Connection established\r\n\r\n";

  /** Long enough that the agent nearly always finds each byte by itself. */
  private static final long PAUSE_NANOS = 20_000;

  private static final int MOST_PAUSES = 200;

  /** A request as the proxy got it, and on which connection, counted from 1. */
  record Seen(int connection, Message request) {
    String login() {
      return request.header("Proxy-Authorization");
    }
  }

  private final Peer tcp;
  private final int number;
  private final boolean byteAtATime;
  private final Queue<Seen> log;
  private Peer peer;

  Wire(Peer tcp, int number, boolean byteAtATime, Queue<Seen> log) {
    this.tcp = tcp;
    this.peer = tcp;
    this.number = number;
    this.byteAtATime = byteAtATime;
    this.log = log;
  }

  /** Layers TLS on the socket, which a fault can then still close or reset from underneath. */
  void startTls(SSLContext context) throws IOException {
    Socket tls = context.getSocketFactory().createSocket(tcp.socket(), null, true);
    ((SSLSocket) tls).startHandshake();
    peer = new Peer(tls);
  }

  boolean isFirst() {
    return number == 1;
  }

  Peer peer() {
    return peer;
  }

  Peer tcp() {
    return tcp;
  }

  Message head() throws IOException {
    return record(peer.readHead());
  }

  Message request() throws IOException {
    return record(peer.readRequest());
  }

  void send(String text) throws IOException {
    if (!byteAtATime) {
      peer.send(text);
      return;
    }
    for (int i = 0; i < text.length(); i++) {
      peer.send(text.substring(i, i + 1));
      if (text.length() - i < MOST_PAUSES) {
        LockSupport.parkNanos(PAUSE_NANOS);
      }
    }
  }

  void ok(String body) throws IOException {
    send("HTTP/1.1 200 OK\r\nContent-Length: " + body.length() + "\r\n\r\n" + body);
  }

  /** Sends the reply that opens a tunnel, then plays an origin that repeats one line. */
  void open(String reply) throws IOException {
    send(reply);
    peer.send("heard " + peer.readLine());
  }

  /** Sends this text over and over until the agent hangs up, but at most 256 MB. */
  void flood(String text) throws IOException {
    String block = text.repeat(1 + 16_384 / text.length());
    for (long sent = 0; sent < 256 << 20; sent += block.length()) {
      peer.send(block);
    }
    throw new AssertionError("the agent took 256 MB");
  }

  private Message record(Message request) {
    log.add(new Seen(number, request));
    return request;
  }
}
