package proxyagent.cli.doctor;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.ProtocolException;
import java.net.Socket;
import java.nio.ByteBuffer;
import proxyagent.cli.common.Address;
import proxyagent.http.Head;
import proxyagent.http.HeadParser;
import proxyagent.http.Reply;
import proxyagent.jvm.Bytes;
import proxyagent.rules.Scheme;

/** The doctor's one request. Only the reply's head is read. */
final class OriginRequest {
  private OriginRequest() {}

  static Reply send(Socket socket, Address to, Scheme scheme) throws IOException {
    String host = to.toString().replaceFirst(scheme == Scheme.HTTP ? ":80$" : ":443$", "");
    String request =
        String.format(
            "GET %s HTTP/1.1\r\nHost: %s\r\nUser-Agent: proxyagent\r\nAccept: */*\r\nConnection: close\r\n\r\n",
            to.path, host);
    socket.getOutputStream().write(request.getBytes(US_ASCII));
    InputStream in = socket.getInputStream();
    for (int interim = 0; interim <= Reply.MAX_INTERIM; interim++) {
      Reply reply = new Reply(readHead(in));
      if (reply.status() >= 200) {
        return reply;
      }
    }
    throw new ProtocolException("too many interim replies");
  }

  private static Head readHead(InputStream in) throws IOException {
    HeadParser parser = HeadParser.forReply();
    Head head = null;
    while (head == null) {
      byte[] bytes = Bytes.read(in, parser.safeToRead());
      if (bytes.length == 0) {
        throw new EOFException("the connection was closed");
      }
      head = parser.feed(ByteBuffer.wrap(bytes));
    }
    return head;
  }
}
