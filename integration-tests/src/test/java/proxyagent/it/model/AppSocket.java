package proxyagent.it.model;

import java.io.BufferedInputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/** A blocking socket or a non-blocking channel, with one deadline for all that is done on it. */
final class AppSocket implements Closeable {
  final Socket socket;
  final InputStream in = new BufferedInputStream(new Input());
  private final SocketChannel channel;
  private final Selector selector;
  private final long deadline;

  AppSocket(boolean nonBlocking, Duration patience) throws IOException {
    deadline = System.nanoTime() + patience.toNanos();
    channel = nonBlocking ? SocketChannel.open() : null;
    selector = nonBlocking ? Selector.open() : null;
    socket = nonBlocking ? channel.socket() : new Socket();
    if (!nonBlocking) {
      // Nothing else ends a blocked write.
      CompletableFuture.delayedExecutor(patience.toMillis() + 500, TimeUnit.MILLISECONDS)
          .execute(this::close);
    }
  }

  void connect(String host, int port) throws IOException {
    InetSocketAddress address = new InetSocketAddress(host, port);
    if (channel == null) {
      socket.connect(address, millisLeft());
      return;
    }
    channel.configureBlocking(false);
    for (boolean done = channel.connect(address); !done; done = channel.finishConnect()) {
      await(SelectionKey.OP_CONNECT);
    }
  }

  void write(byte[] bytes) throws IOException {
    if (channel == null) {
      socket.getOutputStream().write(bytes);
      return;
    }
    for (ByteBuffer rest = ByteBuffer.wrap(bytes); rest.hasRemaining(); ) {
      if (channel.write(rest) == 0) {
        await(SelectionKey.OP_WRITE);
      }
    }
  }

  /** Whether the deadline has passed; a socket's own timeout may come a moment early. */
  boolean isOverdue() {
    return deadline - System.nanoTime() < 5_000_000;
  }

  @Override
  public void close() {
    try (socket) {
      if (selector != null) {
        selector.close();
      }
    } catch (IOException e) {
      throw new AssertionError("close failed", e);
    }
  }

  private void await(int operation) throws IOException {
    channel.register(selector, operation);
    while (selector.select(key -> {}, millisLeft()) == 0) {
      Thread.onSpinWait();
    }
  }

  private int millisLeft() throws SocketTimeoutException {
    if (isOverdue()) {
      throw new SocketTimeoutException("the app gave up");
    }
    return (int) Math.max(1, (deadline - System.nanoTime()) / 1_000_000);
  }

  private final class Input extends InputStream {
    @Override
    public int read() {
      throw new UnsupportedOperationException("it is buffered");
    }

    @Override
    public int read(byte[] bytes, int offset, int length) throws IOException {
      if (channel == null) {
        return socket.getInputStream().read(bytes, offset, length);
      }
      int count;
      while ((count = channel.read(ByteBuffer.wrap(bytes, offset, length))) == 0) {
        await(SelectionKey.OP_READ);
      }
      return count;
    }
  }
}
