package proxyagent.it.harness;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.BufferedInputStream;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** One end of a connection, for a test that writes the bytes itself. Text is ISO 8859-1. */
public final class Peer implements Closeable {
  private final Socket socket;
  private final InputStream in;
  private final OutputStream out;
  private final Consumer<Message> recorder;

  public Peer(Socket socket) throws IOException {
    this(socket, head -> {});
  }

  Peer(Socket socket, Consumer<Message> recorder) throws IOException {
    this.socket = socket;
    this.in = new BufferedInputStream(socket.getInputStream());
    this.out = socket.getOutputStream();
    this.recorder = recorder;
  }

  public Socket socket() {
    return socket;
  }

  public InputStream in() {
    return in;
  }

  public OutputStream out() {
    return out;
  }

  public void send(String text) throws IOException {
    out.write(text.getBytes(ISO_8859_1));
    out.flush();
  }

  /** Sends these lines and the blank one that ends a head. */
  public void sendHead(String... lines) throws IOException {
    send(String.join("\r\n", lines) + "\r\n\r\n");
  }

  /** Sends a 200 with this body. */
  public void sendOk(String body) throws IOException {
    send("HTTP/1.1 200 OK\r\nContent-Length: " + body.length() + "\r\n\r\n" + body);
  }

  /** Sends each byte in a segment of its own. */
  public void trickle(String text) throws IOException {
    socket.setTcpNoDelay(true);
    for (byte each : text.getBytes(ISO_8859_1)) {
      out.write(each);
    }
  }

  /** Exactly this many bytes. */
  public String read(int count) throws IOException {
    byte[] bytes = in.readNBytes(count);
    if (bytes.length < count) {
      throw new EOFException("got " + bytes.length + " of " + count + " bytes");
    }
    return new String(bytes, ISO_8859_1);
  }

  public String readToEnd() throws IOException {
    return new String(in.readAllBytes(), ISO_8859_1);
  }

  /** A line, without its end. */
  public String readLine() throws IOException {
    StringBuilder line = new StringBuilder();
    for (int next = in.read(); next != '\n'; next = in.read()) {
      if (next < 0) {
        throw new EOFException("the stream ended after \"" + line + "\"");
      }
      line.append((char) next);
    }
    return line.toString().stripTrailing();
  }

  /** The head of a request or a reply; the body stays unread. */
  public Message readHead() throws IOException {
    Message head = new Message(readLine(), readFields(), "");
    recorder.accept(head);
    return head;
  }

  public Message readRequest() throws IOException {
    return readBody(readHead());
  }

  /** A reply with its body. For the reply to HEAD or CONNECT, use {@link #readHead}. */
  public Message readReply() throws IOException {
    Message head = readHead();
    if (head.status() < 200 || head.status() == 204 || head.status() == 304) {
      return head;
    }
    if (head.header("Content-Length") == null && head.header("Transfer-Encoding") == null) {
      return new Message(head.firstLine(), head.headers(), readToEnd());
    }
    return readBody(head);
  }

  /** Reads the sized or chunked body that a head announced. */
  public Message readBody(Message head) throws IOException {
    List<String> fields = new ArrayList<>(head.headers());
    StringBuilder body = new StringBuilder();
    if (head.header("Transfer-Encoding") != null) {
      for (int size = readChunkSize(); size > 0; size = readChunkSize()) {
        body.append(read(size));
        readLine();
      }
      fields.addAll(readFields());
    } else if (head.header("Content-Length") != null) {
      body.append(read(Integer.parseInt(head.header("Content-Length"))));
    }
    return new Message(head.firstLine(), fields, body.toString());
  }

  /** Copies bytes both ways to a loopback port, half-closes included, until both have ended. */
  public void pipeTo(int port) throws IOException, InterruptedException {
    try (Peer other = new Peer(new Socket("127.0.0.1", port))) {
      other.socket.setTcpNoDelay(true);
      Thread back = new Thread(() -> other.copyTo(this));
      back.setDaemon(true);
      back.start();
      copyTo(other);
      back.join();
    }
  }

  /** Closes with a TCP reset. */
  public void reset() throws IOException {
    socket.setSoLinger(true, 0);
    socket.close();
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }

  private void copyTo(Peer target) {
    try {
      in.transferTo(target.out);
      target.socket.shutdownOutput();
    } catch (IOException broken) {
      try {
        target.reset();
      } catch (IOException e) {
        // It is closed already.
      }
    }
  }

  private int readChunkSize() throws IOException {
    return Integer.parseInt(readLine().split(";")[0].trim(), 16);
  }

  private List<String> readFields() throws IOException {
    List<String> fields = new ArrayList<>();
    for (String line = readLine(); !line.isEmpty(); line = readLine()) {
      fields.add(line);
    }
    return fields;
  }
}
