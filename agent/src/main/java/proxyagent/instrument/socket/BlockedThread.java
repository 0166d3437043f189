package proxyagent.instrument.socket;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.channels.SocketChannel;
import proxyagent.io.CallingThread;

/** An app thread inside a blocking socket call. */
final class BlockedThread extends CallingThread {
  private final DescriptorSocket socket;

  BlockedThread(DescriptorSocket socket) {
    this.socket = socket;
  }

  @Override
  public void park(SocketChannel channel, int operations, long nanos) throws IOException {
    if (channel instanceof BareChannel) {
      ((BareChannel) channel).park(operations, nanos);
    } else {
      Internals.NIO.park(channel, operations, nanos);
    }
  }

  /** Throws on a close, or on a virtual thread's interrupt. The JDK translates the exception. */
  @Override
  protected void check() throws IOException {
    socket.checkOpen();
    if (Thread.currentThread().isInterrupted() && Internals.onVirtualThread()) {
      throw new InterruptedIOException();
    }
  }
}
