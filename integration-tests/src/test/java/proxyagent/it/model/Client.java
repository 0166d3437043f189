package proxyagent.it.model;

import java.io.IOException;
import java.io.Serializable;
import java.time.Duration;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Message;
import proxyagent.it.harness.Payload;
import proxyagent.it.model.Case.Ending;
import proxyagent.it.model.Case.Fault;
import proxyagent.it.model.Case.Framing;
import proxyagent.it.model.Case.Pool;

/** Plays the app's script in the child, and comes back with what the app saw. */
final class Client implements Serializable {
  /** Only a failing case waits this out. */
  static final Duration PATIENCE = Duration.ofSeconds(Long.getLong("model.patience", 40));

  /** In place of a proxy's port: the app connects to the site. */
  static final int NO_PROXY = 0;

  private static final long serialVersionUID = 1;

  /** Far more than all buffers on the way hold. */
  private static final int ENDLESS = 256 << 20;

  final Http.Body reply = new Http.Body();
  int status;

  /** Whether the reply is the gateway's own, which may have the same status as the origin's. */
  boolean madeUp;

  boolean wroteAll;
  boolean gaveUp;

  /** The first {@link IOException}, or null. */
  String error;

  private final String host;
  private final int dialled;

  private Client(String host, int dialled) {
    this.host = host;
    this.dialled = dialled;
  }

  static App.Task<Client> playing(Case script, String host, int dialled) {
    // The agent blames a proxy for a timeout only if it has had 2 s, and each gets half.
    Duration whenHung = Duration.ofMillis(script.spare() && script.tunnel() ? 4500 : 1500);
    Duration patience = script.fault() == Fault.HANG ? whenHung : PATIENCE;
    return () -> new Client(host, dialled).play(script, ModelProxy.SCRIPTED, patience);
  }

  /** A simple GET, to which the proxy's script does not apply. */
  static App.Task<Client> fetching(String host, int dialled, boolean tunnel) {
    Case simple = Case.parse("method=GET,tunnel=" + tunnel);
    Duration patience = PATIENCE;
    return () -> new Client(host, dialled).play(simple, "/simple", patience);
  }

  private Client play(Case script, String path, Duration patience) throws IOException {
    try (AppSocket socket = new AppSocket(script.channel(), patience)) {
      try {
        int tunnelPort = path.equals(ModelProxy.SCRIPTED) ? ModelProxy.SCRIPTED_PORT : 8443;
        connect(socket, script.tunnel(), script.tunnel() ? tunnelPort : 80);
        String site = dialled == NO_PROXY || script.tunnel() ? "" : "http://" + host;
        if (script.pool() == Pool.SAME_SOCKET) {
          socket.write(
              Http.bytes("GET " + site + "/simple HTTP/1.1\r\nHost: " + host + "\r\n\r\n"));
          new Http.Body().read(socket.in, nextHead(socket, 200), true);
        }
        exchange(
            script, socket, script.method() + " " + site + path + " HTTP/1.1\r\nHost: " + host);
      } catch (Http.EndedEarly e) {
        // It shows as a reply that has not ended, with no error.
      } catch (IOException e) {
        failed(e, socket);
      }
    }
    return this;
  }

  private void connect(AppSocket socket, boolean tunnel, int port) throws IOException {
    if (dialled == NO_PROXY) {
      socket.connect(host, port);
      return;
    }
    socket.connect("127.0.0.1", dialled);
    if (tunnel) {
      socket.write(Http.bytes("CONNECT " + host + ":" + port + " HTTP/1.1\r\n\r\n"));
      Message verdict = nextHead(socket, 200);
      if (verdict.status() != 200) {
        throw new IOException("no tunnel: " + verdict.firstLine());
      }
    }
  }

  private void exchange(Case script, AppSocket socket, String start) throws IOException {
    String lines =
        start
            + (script.expect() ? "\r\nExpect: 100-continue" : "")
            + (script.last() ? "\r\nConnection: close\r\n" : "\r\n");
    socket.write(Http.head(lines, script.framing(), script.size()));
    Message head = script.waitsFor100() ? nextHead(socket, 100) : null;
    if (head == null || head.status() == 100) {
      try {
        writeBody(script, socket);
      } catch (IOException e) {
        // A refusal may be there to read all the same.
        failed(e, socket);
      }
      if (!script.reads()) {
        return;
      }
      head = nextHead(socket, 200);
    }
    status = head.status();
    madeUp = head.firstLine().endsWith("Request Not Forwarded");
    reply.read(socket.in, head, true);
  }

  private void writeBody(Case script, AppSocket socket) throws IOException {
    boolean aborts = script.ending() == Ending.ABORT;
    int size = script.framing() == Framing.ENDLESS ? ENDLESS : script.size() / (aborts ? 2 : 1);
    Payload payload = new Payload(size);
    for (int left = size; left > 0; left -= script.piece()) {
      socket.write(Http.piece(payload, script.framing(), Math.min(left, script.piece())));
    }
    if (aborts) {
      socket.socket.setSoLinger(true, 0);
      return;
    }
    socket.write(Http.piece(payload, script.framing(), 0));
    wroteAll = true;
    if (script.ending() == Ending.HALF_CLOSE) {
      socket.socket.shutdownOutput();
    }
  }

  /** Skips interim replies, but for the one with this status. */
  private static Message nextHead(AppSocket socket, int wanted) throws IOException {
    while (true) {
      Message head = Http.head(Http.line(socket.in), socket.in);
      if (head.status() >= 200 || head.status() == wanted) {
        return head;
      }
    }
  }

  private void failed(IOException e, AppSocket socket) {
    gaveUp |= socket.isOverdue();
    error = error == null ? e.toString() : error;
  }

  @Override
  public String toString() {
    return (wroteAll ? "wrote all" : "did not write all")
        + (status == 0 ? "; no reply" : "; got " + status + " with " + reply)
        + (gaveUp ? "; gave up waiting" : "")
        + (error == null ? "; no error" : "; " + error);
  }
}
