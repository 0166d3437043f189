package proxyagent.cli.attach;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.util.concurrent.TimeUnit;
import net.bytebuddy.agent.VirtualMachine;
import net.bytebuddy.agent.VirtualMachine.ForHotSpot.Connection;
import proxyagent.cli.common.Signals;
import proxyagent.jdk.UnixSockets;
import proxyagent.jvm.Bytes;

/**
 * ByteBuddy's emulation of HotSpot's attach protocol, for a runtime without jdk.attach. The JDK's
 * Unix sockets stand in for JNA, which would need a native library and a folder to unpack it in.
 */
final class EmulatedAttach extends Connection.Factory.ForSocketFile {
  private static final int ATTEMPTS = 100;
  private static final int PAUSE_MILLIS = 100;

  /** ByteBuddy drops the JVM's reason for refusing an agent. */
  private final ByteArrayOutputStream answer = new ByteArrayOutputStream();

  private EmulatedAttach(String socketFolder) {
    super(socketFolder, ATTEMPTS, PAUSE_MILLIS, TimeUnit.MILLISECONDS);
  }

  /** Returns what the JVM answered, which alone does not prove that the agent ran. */
  static String load(long pid, String socketFolder, String jar, String argument)
      throws IOException {
    EmulatedAttach factory = new EmulatedAttach(socketFolder);
    try {
      VirtualMachine jvm = VirtualMachine.ForHotSpot.attach(Long.toString(pid), factory);
      try {
        jvm.loadAgent(jar, argument);
      } finally {
        jvm.detach();
      }
      return new String(factory.answer.toByteArray(), UTF_8);
    } catch (IllegalStateException | UncheckedIOException e) {
      throw new IOException(e.getMessage(), e);
    }
  }

  /** ByteBuddy sends only SIGQUIT, which asks the JVM to open its attach socket. */
  @Override
  protected void kill(String pid, int signal) {
    try {
      Signals.send("QUIT", Long.parseLong(pid));
    } catch (IOException e) {
      throw new UncheckedIOException(
          "this runtime lacks the module jdk.attach, and there is no /bin/sh to stand in", e);
    }
  }

  @Override
  protected Connection doConnect(File socket) {
    return new Connection.OnPersistentByteChannel<SocketChannel>() {
      @Override
      protected SocketChannel connect() throws IOException {
        return UnixSockets.connect(socket.toPath());
      }

      @Override
      protected void write(SocketChannel channel, byte[] bytes) throws IOException {
        Channels.newOutputStream(channel).write(bytes);
      }

      @Override
      protected int read(SocketChannel channel, byte[] bytes) throws IOException {
        int count = channel.read(ByteBuffer.wrap(bytes));
        answer.write(bytes, 0, Math.max(count, 0));
        return count;
      }

      @Override
      protected void close(SocketChannel channel) throws IOException {
        try (InputStream rest = Channels.newInputStream(channel)) {
          Bytes.append(answer, Bytes.read(rest, Integer.MAX_VALUE));
        }
      }

      @Override
      public void close() {}
    };
  }
}
