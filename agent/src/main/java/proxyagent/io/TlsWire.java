package proxyagent.io;

import static javax.net.ssl.SSLEngineResult.HandshakeStatus.NEED_TASK;
import static javax.net.ssl.SSLEngineResult.HandshakeStatus.NEED_WRAP;
import static javax.net.ssl.SSLEngineResult.HandshakeStatus.NOT_HANDSHAKING;

import java.io.EOFException;
import java.io.IOException;
import java.net.SocketException;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.security.cert.X509Certificate;
import java.util.concurrent.Executor;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLEngineResult;
import javax.net.ssl.SSLEngineResult.HandshakeStatus;
import javax.net.ssl.SSLEngineResult.Status;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;
import proxyagent.jvm.Bytes;

/** TLS to a proxy. An end without close_notify is an error, since bytes may have been cut off. */
public final class TlsWire extends Wire {
  /** Room for the largest record, also from a peer that oversteps the standard's 16 KiB. */
  private static final int RECORD = 17 * 1024;

  private static final ByteBuffer[] NOTHING = {ByteBuffer.allocate(0)};

  private final SSLEngine tls;
  private @Nullable ByteBuffer received;
  private @Nullable ByteBuffer decrypted;
  private @Nullable ByteBuffer unsent;
  private @Nullable BlockingStep<Boolean> checks;

  public TlsWire(SocketChannel channel, SSLEngine tls) throws SSLException {
    super(channel);
    this.tls = tls;
    tls.beginHandshake();
  }

  /** Returns true once the handshake is complete. */
  public boolean handshake(Waits waits, Executor workers) throws IOException {
    while (true) {
      if (checks != null) {
        if (!checks.isDone(waits)) {
          return false;
        }
        checks.result();
        checks = null;
      }
      if (!flush()) {
        waits.toWrite(this);
        return false;
      }
      HandshakeStatus status = tls.getHandshakeStatus();
      if (tls.isInboundDone() && status != NEED_WRAP) {
        throw new EOFException("the connection was closed during the TLS handshake");
      } else if (status == NOT_HANDSHAKING) {
        return true;
      } else if (status == NEED_TASK) {
        // Certificate checks may fetch revocation lists, and are slow the first time.
        checks = new BlockingStep<>(workers, this::runTasks);
      } else if (status == NEED_WRAP) {
        wrap(NOTHING);
      } else if (!unwrapAside() && !receive()) {
        waits.toRead(this);
        return false;
      }
    }
  }

  @Override
  public X509Certificate peerCertificate() throws IOException {
    return (X509Certificate) tls.getSession().getPeerCertificates()[0];
  }

  public String describe() throws IOException {
    return tls.getSession().getProtocol() + ", " + peerCertificate().getSubjectX500Principal();
  }

  @Override
  public int read(ByteBuffer into) throws IOException {
    int start = into.position();
    while (into.hasRemaining()) {
      boolean gotSome = into.position() > start;
      if (decrypted != null) {
        move(decrypted, into);
        decrypted = Buffers.keepIfUnread(decrypted);
      } else if (tls.isInboundDone()) {
        return gotSome ? into.position() - start : -1;
      } else if (gotSome && into.remaining() < RECORD) {
        break;
      } else if (into.remaining() < RECORD ? unwrapAside() : unwrap(into)) {
        answerPeer();
      } else if (gotSome || !receive()) {
        break;
      }
    }
    return into.position() - start;
  }

  @Override
  public boolean write(ByteBuffer... from) throws IOException {
    while (flush()) {
      if (isEmpty(from)) {
        return true;
      }
      wrap(from);
    }
    return false;
  }

  @Override
  public boolean shutdownOutput() throws IOException {
    tls.closeOutbound();
    while (flush()) {
      if (tls.isOutboundDone()) {
        return super.shutdownOutput();
      }
      wrap(NOTHING);
    }
    return false;
  }

  @Override
  public void close() {
    try {
      // Without close_notify, a proxy may drop the session that we want to resume.
      if (channel.isOpen() && checks == null) {
        shutdownOutput();
      }
    } catch (IOException e) {
      // The proxy has gone first.
    }
    super.close();
  }

  private boolean runTasks() {
    for (Runnable task; (task = tls.getDelegatedTask()) != null; ) {
      task.run();
    }
    return true;
  }

  /** Session tickets and key updates come in among the data. */
  private void answerPeer() throws IOException {
    if (tls.getHandshakeStatus() == NEED_TASK) {
      runTasks();
    }
    while (tls.getHandshakeStatus() == NEED_WRAP && !tls.isInboundDone() && flush()) {
      wrap(NOTHING);
      flush();
    }
  }

  private boolean unwrapAside() throws IOException {
    ByteBuffer aside = decrypted != null ? decrypted : Buffers.take();
    boolean progress = unwrap(aside.compact());
    decrypted = Buffers.keepIfUnread(Bytes.flip(aside));
    return progress;
  }

  /** Returns false if no whole record has come. */
  private boolean unwrap(ByteBuffer into) throws IOException {
    if (received == null) {
      return false;
    }
    Status status = tls.unwrap(received, into).getStatus();
    received = Buffers.keepIfUnread(received);
    if (status == Status.BUFFER_OVERFLOW) {
      throw new SSLException("the proxy sent an oversized TLS record");
    }
    return status != Status.BUFFER_UNDERFLOW;
  }

  private boolean receive() throws IOException {
    ByteBuffer buffer = received != null ? received : Buffers.take();
    int count = channel.read(buffer.compact());
    received = Buffers.keepIfUnread(Bytes.flip(buffer));
    if (count < 0) {
      throw new EOFException("the connection was closed without a TLS close_notify");
    }
    return count > 0;
  }

  /** Call only when nothing is unsent. */
  private void wrap(ByteBuffer[] from) throws IOException {
    ByteBuffer buffer = Buffers.take();
    buffer.clear();
    SSLEngineResult result;
    do {
      result = tls.wrap(from, buffer);
    } while (result.getStatus() == Status.OK && result.bytesConsumed() > 0 && !isEmpty(from));
    unsent = Buffers.keepIfUnread(Bytes.flip(buffer));
    if (unsent == null && !isEmpty(from)) {
      throw new SocketException("the TLS connection to the proxy takes no more data");
    }
  }

  private boolean flush() throws IOException {
    if (unsent != null) {
      channel.write(unsent);
      unsent = Buffers.keepIfUnread(unsent);
    }
    return unsent == null;
  }
}
