package proxyagent.it.model;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.Socket;
import javax.net.ssl.SSLContext;
import proxyagent.it.harness.Message;
import proxyagent.it.harness.Payload;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.TestCa;
import proxyagent.it.model.Case.Answer;
import proxyagent.it.model.Case.Framing;
import proxyagent.it.model.Case.Login;
import proxyagent.it.model.Case.Password;
import proxyagent.it.model.Case.Stage;

/** Plays the proxy's script on one connection, and the origin behind it too. */
final class ModelProxy {
  /** The path of the request, and the port of the CONNECT, that the script is about. */
  static final String SCRIPTED = "/scripted";

  static final int SCRIPTED_PORT = 443;

  // The first labels of the sites' names.
  static final String SITE = "site";
  static final String BYSTANDER = "bystander";

  /** Gets a 403 before any login is checked. */
  static final String DENIED = "denied";

  private static final SSLContext TLS = TestCa.server().sslContext();

  private final Case script;
  private final Sightings seen;
  private final boolean spare;
  private final Line line;
  private final String name;
  private boolean inTunnel;
  private boolean loggedIn;

  private ModelProxy(Case script, Sightings seen, boolean spare, Socket tcp) throws IOException {
    this.script = script;
    this.seen = seen;
    this.spare = spare;
    this.line = new Line(tcp, TLS, script, seen);
    this.name = (spare ? "spare :" : ":") + tcp.getPort() + " ";
  }

  static TcpServer start(Case script, Sightings seen, boolean spare) {
    return TcpServer.start(peer -> new ModelProxy(script, seen, spare, peer.socket()).serve());
  }

  private void serve() throws IOException {
    try {
      boolean staysOpen;
      do {
        staysOpen = serveRequest();
      } while (staysOpen);
    } catch (IOException e) {
      seen.note(name + (e instanceof Http.EndedEarly ? "was closed" : e));
    }
    line.close();
  }

  /** Returns whether the connection can carry another. */
  private boolean serveRequest() throws IOException {
    String first = Http.line(line.in);
    line.answered = false;
    line.scripted = first.contains(SCRIPTED) || first.contains(".test:" + SCRIPTED_PORT + " ");
    seen.reached |= line.scripted && !spare;
    Message head = Http.head(first, line.reading(Stage.HEAD, 100));
    seen.note(name + first + " " + head.headers().stream().skip(1).map(ModelProxy::brief).toList());
    line.strike(Stage.HEAD);
    seen.bystanderAtSpare |= spare && first.contains(BYSTANDER);
    if (first.contains(DENIED)) {
      return turnBack(head, "HTTP/1.1 403 Forbidden\r\n", Stage.VERDICT);
    }
    if (!inTunnel && script.login() != Login.NONE) {
      boolean hasPassword = Logins.hasPassword(script.login(), head);
      boolean welcome =
          script.password() == Password.RIGHT
              || script.password() == Password.FORBIDDEN && !first.contains(SITE);
      seen.passwords.addAndGet(hasPassword && line.scripted ? 1 : 0);
      if (!welcome || !(hasPassword || loggedIn && head.header("Proxy-Authorization") == null)) {
        loggedIn = false;
        boolean heard = !line.scripted || script.fault() == Case.Fault.NONE && script.reads();
        seen.refusals.addAndGet(hasPassword && heard ? 1 : 0);
        String challenge = Logins.challenge(script.login(), head);
        return turnBack(head, challenge, hasPassword ? Stage.VERDICT : Stage.CHALLENGE);
      }
      loggedIn = script.login() == Login.NTLM;
    }
    if (head.method().equals("CONNECT")) {
      line.send(Stage.VERDICT, Http.bytes("HTTP/1.1 200 Connection established\r\n\r\n"));
      inTunnel = true;
      return true;
    } else if (!line.scripted) {
      line.send(Stage.REPLY, Http.head("HTTP/1.1 200 OK\r\n", Framing.SIZED, 0));
      return true;
    }
    return playOrigin(head);
  }

  private boolean turnBack(Message head, String start, Stage stage) throws IOException {
    // After a verdict on Expect, nobody knows whether the body follows.
    boolean last = head.header("Expect") != null;
    String page = "Not like this.";
    String lines =
        start + (last ? "Connection: close\r\n" : "") + "Content-Length: " + page.length();
    seen.note(name + start.substring(9, 12));
    line.send(stage, Http.bytes(lines + "\r\n\r\n" + (head.method().equals("HEAD") ? "" : page)));
    skipBody(head, last);
    return !last;
  }

  private void skipBody(Message head, boolean toClose) throws IOException {
    String length = head.header("Content-Length");
    if (head.header("Transfer-Encoding") != null || length != null && !length.equals("0")) {
      line.in.mark(1);
      seen.bodyTurnedBack |= line.in.read() >= 0;
      line.in.reset();
      if (script.framing() == Framing.ENDLESS) {
        throw new IOException("there is no end to wait for");
      }
    }
    if (toClose) {
      line.drain();
    } else {
      new Http.Body().read(line.in, head, false);
    }
  }

  private boolean playOrigin(Message head) throws IOException {
    boolean expects = head.header("Expect") != null;
    if (expects && script.answer() == Answer.REFUSES_EXPECT) {
      reply(417, true);
      skipBody(head, true);
      return false;
    }
    Http.Body upload = new Http.Body();
    seen.uploads.add(upload);
    String interim =
        (script.hints() ? "HTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\n" : "")
            + (expects && !script.deaf() ? "HTTP/1.1 100 Continue\r\n\r\n" : "");
    if (!interim.isEmpty()) {
      line.send(Stage.INTERIM, Http.bytes(interim));
    }
    InputStream body = line.reading(Stage.BODY, script.size());
    if (script.answer() == Answer.BREAKS_OFF) {
      body.readNBytes(script.size() / 2);
      reply(script.status(), script.replyLast());
      return false;
    } else if (script.answer() == Answer.EARLY) {
      reply(script.status(), script.replyLast());
    }
    try {
      upload.read(body, head, false);
    } catch (Http.EndedEarly e) {
      seen.uploadEndedEarly = true;
      throw e;
    }
    seen.note(name + "has the body");
    line.strike(Stage.BODY);
    if (script.answer() != Answer.EARLY) {
      reply(script.status(), script.replyLast());
    }
    return !script.replyLast() && script.replyFraming() != Framing.NONE;
  }

  private void reply(int status, boolean last) throws IOException {
    Framing framing = script.replyFraming();
    String lines = "HTTP/1.1 " + status + " Scripted\r\n" + (last ? "Connection: close\r\n" : "");
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    bytes.write(Http.head(lines, framing, script.replySize()));
    Payload payload = new Payload(script.replySize());
    for (int left = script.replySize(); left > 0; left -= script.piece()) {
      bytes.write(Http.piece(payload, framing, Math.min(left, script.piece())));
    }
    bytes.write(Http.piece(payload, framing, 0));
    seen.note(name + status);
    line.send(Stage.REPLY, bytes.toByteArray());
    if (framing == Framing.NONE) {
      line.shutdownOutput();
    }
  }

  private static String brief(String field) {
    return field.substring(0, Math.min(field.length(), 39));
  }
}
