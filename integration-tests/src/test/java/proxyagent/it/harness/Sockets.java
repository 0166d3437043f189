package proxyagent.it.harness;

import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.SocketAddress;
import java.net.SocketImpl;
import java.nio.ByteBuffer;
import java.nio.channels.AsynchronousSocketChannel;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;

/** Connects in each way that the JDK offers. */
final class Sockets {
  private Sockets() {}

  static Socket connect(Api api, InetSocketAddress address) throws IOException {
    return switch (api) {
      case SOCKET -> connect(new Socket(), address);
      case CHANNEL -> SocketChannel.open(address).socket();
      case CHANNEL_ADAPTOR -> connect(SocketChannel.open().socket(), address);
      case NON_BLOCKING_CHANNEL -> withSelector(address);
      case ASYNC_CHANNEL -> asynchronously(address);
      default -> throw new IllegalArgumentException(api + " has no socket");
    };
  }

  private static Socket connect(Socket socket, InetSocketAddress address) throws IOException {
    socket.connect(address, (int) Child.PATIENCE.toMillis());
    return socket;
  }

  /** As strict as Netty: once OP_CONNECT has fired, finishConnect must not return false. */
  private static Socket withSelector(InetSocketAddress address) throws IOException {
    SocketChannel channel = SocketChannel.open();
    channel.configureBlocking(false);
    if (!channel.connect(address)) {
      try (Selector selector = Selector.open()) {
        channel.register(selector, SelectionKey.OP_CONNECT);
        while (selector.select() == 0) {
          if (Thread.currentThread().isInterrupted()) {
            throw new InterruptedIOException();
          }
        }
        if (!channel.finishConnect()) {
          throw new AssertionError("OP_CONNECT fired, but finishConnect returned false");
        }
      }
    }
    channel.configureBlocking(true);
    return channel.socket();
  }

  private static Socket asynchronously(InetSocketAddress address) throws IOException {
    AsynchronousSocketChannel channel = AsynchronousSocketChannel.open();
    try {
      channel.connect(address).get();
      return new AsyncSocket(channel);
    } catch (ExecutionException e) {
      throw e.getCause() instanceof IOException cause ? cause : new IOException(e);
    } catch (InterruptedException e) {
      channel.close();
      throw new InterruptedIOException();
    }
  }

  /** Enough of a socket to read, write and layer TLS over an asynchronous channel. */
  private static final class AsyncSocket extends Socket {
    private final AsynchronousSocketChannel channel;

    AsyncSocket(AsynchronousSocketChannel channel) throws IOException {
      super((SocketImpl) null);
      this.channel = channel;
    }

    /** The JDK's own streams would wait inside a monitor, which pins a virtual thread on 21. */
    @Override
    public InputStream getInputStream() {
      return new InputStream() {
        @Override
        public int read() throws IOException {
          byte[] one = new byte[1];
          return read(one) < 0 ? -1 : one[0] & 0xff;
        }

        @Override
        public int read(byte[] bytes, int offset, int length) throws IOException {
          return await(channel.read(ByteBuffer.wrap(bytes, offset, length)));
        }

        @Override
        public void close() throws IOException {
          channel.close();
        }
      };
    }

    @Override
    public OutputStream getOutputStream() {
      return new OutputStream() {
        @Override
        public void write(int one) throws IOException {
          write(new byte[] {(byte) one});
        }

        @Override
        public void write(byte[] bytes, int offset, int length) throws IOException {
          ByteBuffer rest = ByteBuffer.wrap(bytes, offset, length);
          while (rest.hasRemaining()) {
            await(channel.write(rest));
          }
        }

        @Override
        public void close() throws IOException {
          channel.close();
        }
      };
    }

    private static int await(Future<Integer> count) throws IOException {
      try {
        return count.get();
      } catch (ExecutionException e) {
        throw new IOException(e.getCause());
      } catch (InterruptedException e) {
        throw new InterruptedIOException();
      }
    }

    @Override
    public SocketAddress getRemoteSocketAddress() {
      try {
        return channel.getRemoteAddress();
      } catch (IOException closed) {
        return null;
      }
    }

    @Override
    public int getLocalPort() {
      try {
        return ((InetSocketAddress) channel.getLocalAddress()).getPort();
      } catch (IOException closed) {
        return -1;
      }
    }

    @Override
    public boolean isConnected() {
      return true;
    }

    @Override
    public boolean isClosed() {
      return !channel.isOpen();
    }

    @Override
    public int getSoLinger() {
      return -1;
    }

    @Override
    public int getSoTimeout() {
      return 0;
    }

    @Override
    public void setSoTimeout(int millis) {
      // The channel's streams have no timeout; the parent's deadline stands in.
    }

    @Override
    public void shutdownInput() throws IOException {
      channel.shutdownInput();
    }

    @Override
    public void shutdownOutput() throws IOException {
      channel.shutdownOutput();
    }

    @Override
    public void close() throws IOException {
      channel.close();
    }
  }
}
