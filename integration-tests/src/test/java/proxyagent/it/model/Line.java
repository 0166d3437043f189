package proxyagent.it.model;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.io.OutputStream;
import java.net.Socket;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLSocket;
import proxyagent.it.model.Case.Fault;
import proxyagent.it.model.Case.Stage;

/** The proxy's end of one connection, on which the script's fault strikes at its byte. */
final class Line {
  private static final long STALL_MILLIS = 2500;

  final InputStream in;
  private final Socket tcp;
  private final Socket socket;
  private final Case script;
  private final Sightings seen;

  /** Whether the request at hand is the script's own; no other meets a fault. */
  boolean scripted;

  /** Whether it has had all of its reply, so that the agent may give the connection to another. */
  boolean answered;

  Line(Socket tcp, SSLContext tls, Case script, Sightings seen) throws IOException {
    this.tcp = tcp;
    this.socket = script.tls() ? secure(tcp, tls) : tcp;
    this.in = new BufferedInputStream(socket.getInputStream());
    this.script = script;
    this.seen = seen;
  }

  private static Socket secure(Socket tcp, SSLContext tls) throws IOException {
    SSLSocket socket = (SSLSocket) tls.getSocketFactory().createSocket(tcp, null, true);
    // Without the optimising compiler, which the tests' JVMs lack, AES is several times slower.
    socket.setEnabledCipherSuites(new String[] {"TLS_CHACHA20_POLY1305_SHA256"});
    return socket;
  }

  void send(Stage stage, byte[] bytes) throws IOException {
    int before = isDue(stage) ? Math.floorMod(script.at(), bytes.length + 1) : bytes.length;
    socket.getOutputStream().write(bytes, 0, before);

    answered |= stage != Stage.INTERIM && before == bytes.length;
    strike(stage);
    socket.getOutputStream().write(bytes, before, bytes.length - before);

    answered |= stage != Stage.INTERIM;
  }

  /** The input for a stage of about this length. Call {@link #strike} after it, for its end. */
  InputStream reading(Stage stage, int length) {
    int at = script.at() == -1 ? Integer.MAX_VALUE : Math.floorMod(script.at(), length + 1);
    return new InputStream() {
      private long count;

      @Override
      public int read() throws IOException {
        byte[] one = new byte[1];
        return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
      }

      @Override
      public int read(byte[] bytes, int offset, int most) throws IOException {
        if (count == at) {
          strike(stage);
        }
        int n = in.read(bytes, offset, count < at ? (int) Math.min(most, at - count) : most);
        if (script.slow() && (count + n) >> 16 > count >> 16) {
          sleep(8);
        }
        count += n;
        return n;
      }
    };
  }

  /** Lets the fault strike now, if this is its stage and it is still to come. */
  void strike(Stage stage) throws IOException {
    if (!isDue(stage)) {
      return;
    }
    seen.note("the fault strikes");
    seen.struck = true;
    boolean waits = script.fault() == Fault.STALL || script.fault() == Fault.HANG;
    if (waits && answered) {
      sleep(STALL_MILLIS);
      return;
    } else if (waits) {
      seen.stalled.complete(null);
      sleep(script.fault() == Fault.HANG ? Long.MAX_VALUE : STALL_MILLIS);
      seen.bystanderDone.join();
      return;
    }

    if (script.fault() == Fault.RESET) {
      tcp.setSoLinger(true, 0);
    }
    (script.fault() == Fault.CLOSE ? socket : tcp).close();
    throw new IOException("the script's fault");
  }

  void shutdownOutput() throws IOException {
    socket.shutdownOutput();
  }

  /** Reads and drops all that still comes, so that the close is no reset. */
  void drain() throws IOException {
    in.transferTo(OutputStream.nullOutputStream());
  }

  void close() throws IOException {
    socket.close();
  }

  private boolean isDue(Stage stage) {
    return scripted
        && script.fault() != Fault.NONE
        && stage == script.stage()
        && (script.again() || !seen.struck);
  }

  private static void sleep(long millis) throws InterruptedIOException {
    try {
      Thread.sleep(millis);
    } catch (InterruptedException e) {
      throw new InterruptedIOException("the case is over");
    }
  }
}
