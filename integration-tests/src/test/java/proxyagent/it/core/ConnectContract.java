package proxyagent.it.core;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static proxyagent.it.harness.Child.soon;

import java.io.IOException;
import java.net.ConnectException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import java.nio.channels.AlreadyConnectedException;
import java.nio.channels.AsynchronousCloseException;
import java.nio.channels.AsynchronousSocketChannel;
import java.nio.channels.ClosedByInterruptException;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.CompletionHandler;
import java.nio.channels.ConnectionPendingException;
import java.nio.channels.NotYetConnectedException;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.Peer;

/** What holds while a connect is under way, and when it fails: to the proxy, if the app dials. */
abstract class ConnectContract extends ContractPart {
  /** In the child, between two calls. */
  private static SelectionKey pendingKey;

  @ParameterizedTest
  @MethodSource(SOCKET_APIS)
  void aRefusalComesFromConnect(Api api) throws Exception {
    int port = rig.vacant;
    inApp(() -> assertThatThrownBy(() -> connect(api, port)).isInstanceOf(ConnectException.class));
  }

  @Test
  void aRefusalClosesTheChannel() throws Exception {
    int port = rig.vacant;
    inApp(
        () -> {
          SocketChannel blocking = SocketChannel.open();
          assertThatThrownBy(() -> blocking.connect(at(port))).isInstanceOf(ConnectException.class);
          assertThat(blocking.isOpen()).isFalse();

          SocketChannel polled = nonBlocking();
          assertThatThrownBy(
                  () -> {
                    polled.connect(at(port));
                    polled.configureBlocking(true);
                    polled.finishConnect();
                  })
              .isInstanceOf(ConnectException.class);
          assertThat(polled.isOpen()).isFalse();
        });
  }

  @Test
  void theAppsTimeoutEndsAConnect() throws Exception {
    int port = rig.stalled.port();
    inApp(
        () -> {
          for (Socket socket : List.of(new Socket(), SocketChannel.open().socket())) {
            long start = System.nanoTime();
            assertThatThrownBy(() -> socket.connect(at(port), A_WHILE))
                .isInstanceOf(SocketTimeoutException.class);
            // Well short of the agent's own 30 seconds.
            assertThat((System.nanoTime() - start) / 1_000_000).isBetween(A_WHILE - 5L, 15_000L);
            assertThat(socket.isConnected()).isFalse();
            assertThatThrownBy(() -> socket.getOutputStream().write(1))
                .isInstanceOf(SocketException.class);
          }
        });
  }

  @Test
  void closeEndsABlockingConnect() throws Exception {
    int port = rig.stalled.port();
    inApp(
        () -> {
          Socket socket = new Socket();
          SocketChannel channel = SocketChannel.open();
          Threads.Job<Void> bySocket = start(() -> socket.connect(at(port)));
          Threads.Job<Void> byChannel = blocked(() -> channel.connect(at(port)));
          // Java 8 does not count a blocking connect as pending.
          soon().until(() -> JAVA == 8 || channel.isConnectionPending());

          socket.close();
          channel.close();

          assertThatThrownBy(bySocket::outcome).isExactlyInstanceOf(SocketException.class);
          assertThatThrownBy(byChannel::outcome)
              .isExactlyInstanceOf(AsynchronousCloseException.class);
        });
  }

  @Test
  void anInterruptClosesAConnectingChannel() throws Exception {
    int port = rig.stalled.port();
    inApp(
        () -> {
          SocketChannel channel = SocketChannel.open();
          Threads.Job<Void> job =
              blocked(
                  () -> {
                    assertThatThrownBy(() -> channel.connect(at(port)))
                        .isInstanceOf(ClosedByInterruptException.class);
                    assertThat(Thread.interrupted()).isTrue();
                  });

          job.thread().interrupt();

          job.outcome();
          assertThat(channel.isOpen()).isFalse();
        });
  }

  @Test
  void anInterruptEndsASocketsConnectOnlyOnAVirtualThread() throws Exception {
    int port = rig.stalled.port();
    inApp(
        () -> {
          Socket socket = new Socket();
          Threads.Job<Void> job =
              blocked(
                  () -> {
                    assertThatThrownBy(() -> socket.connect(at(port)))
                        .isExactlyInstanceOf(SocketException.class);
                    assertThat(Thread.interrupted()).isTrue();
                  });

          job.thread().interrupt();

          if (threads == Threads.PLATFORM) {
            assertStillBlocked(job);
            socket.close();
          }
          job.outcome();
        });
  }

  @Test
  void anEarlierInterruptDoesNotKeepASocketFromConnecting() throws Exception {
    int port = rig.echo.port();
    inApp(
        () -> {
          Socket socket = new Socket();
          InetSocketAddress server = at(port);
          if (threads == Threads.PLATFORM) {
            Thread.currentThread().interrupt();
          }
          socket.connect(server);
          assertThat(Thread.interrupted()).isEqualTo(threads == Threads.PLATFORM);
          assertEchoes(tunnel(socket, port));
        });
  }

  @Test
  void aPendingChannelThatTurnsBlockingHoldsUpNoOther() throws Exception {
    int port = rig.stalled.port();
    int echoPort = rig.echo.port();
    inApp(
        () -> {
          try (SocketChannel channel = nonBlocking()) {
            channel.connect(at(port));
            channel.configureBlocking(true);
            Threads.Job<Void> job = blocked(channel::finishConnect);

            assertEchoes(open(Api.NON_BLOCKING_CHANNEL, echoPort));

            assertStillBlocked(job);
          }
        });
  }

  @Test
  void aWaitingConnectHoldsUpNoOtherThread() throws Exception {
    int port = rig.stalled.port();
    int echoPort = rig.echo.port();
    inApp(
        () -> {
          try (Socket socket = new Socket();
              SocketChannel channel = SocketChannel.open()) {
            Threads.Job<Void> bySocket = start(() -> socket.connect(at(port)));
            Threads.Job<Void> byChannel = blocked(() -> channel.connect(at(port)));

            assertEchoes(open(Api.SOCKET, echoPort));

            assertThat(bySocket.task()).isNotDone();
            assertThat(byChannel.task()).isNotDone();
          }
        });
  }

  @Test
  void aNonBlockingConnectIsPendingUntilTheServerAccepts() throws Exception {
    try (StalledPort slow = new StalledPort(rig.vacant)) {
      int port = slow.port();
      inApp(
          () -> {
            SocketChannel channel = nonBlocking();
            assertThat(channel.connect(at(port))).isFalse();
            pendingKey = channel.register(Selector.open(), SelectionKey.OP_CONNECT);

            long start = System.nanoTime();
            assertThat(pendingKey.selector().select(A_WHILE)).isZero();
            assertThat((System.nanoTime() - start) / 1_000_000)
                .as("time in select, which must not spin")
                .isGreaterThanOrEqualTo(A_WHILE - 5);
            assertThat(channel.finishConnect()).isFalse();
            assertThat(channel.isConnectionPending()).isTrue();
            assertThat(channel.isConnected()).isFalse();
            assertThatThrownBy(() -> channel.read(ByteBuffer.allocate(1)))
                .isInstanceOf(NotYetConnectedException.class);
            assertThatThrownBy(() -> channel.connect(at(port)))
                .isInstanceOf(ConnectionPendingException.class);
          });

      slow.release();

      inApp(
          () -> {
            try (Selector selector = pendingKey.selector();
                SocketChannel channel = (SocketChannel) pendingKey.channel()) {
              assertThat(selector.select()).isOne();
              assertThat(pendingKey.readyOps()).isEqualTo(SelectionKey.OP_CONNECT);
              assertThat(channel.finishConnect()).isTrue();
              assertThatThrownBy(() -> channel.connect(at(port)))
                  .isInstanceOf(AlreadyConnectedException.class);
            }
          });
    }
  }

  @Test
  void aChannelMayBeRegisteredBeforeItConnects() throws Exception {
    int port = rig.greeter.port();
    inApp(
        () -> {
          try (Selector selector = Selector.open();
              SocketChannel channel = nonBlocking()) {
            SelectionKey key = channel.register(selector, 0);
            selector.selectNow();
            if (!channel.connect(at(port))) {
              key.interestOps(SelectionKey.OP_CONNECT);
              assertThat(selector.select()).isOne();
              assertThat(channel.finishConnect()).isTrue();
            }
            selector.selectedKeys().clear();
            channel.write(ISO_8859_1.encode(opening(port)));
            key.interestOps(SelectionKey.OP_READ);
            assertThat(selector.select()).isOne();
            assertThat(channel.read(ByteBuffer.allocate(1))).isOne();
          }
        });
  }

  @Test
  void aPendingChannelIsReadyForNothingAndMayBeClosed() throws Exception {
    int port = rig.stalled.port();
    inApp(
        () -> {
          try (Selector selector = Selector.open()) {
            SocketChannel channel = nonBlocking();
            channel.connect(at(port));
            SelectionKey key = channel.register(selector, channel.validOps());
            assertThat(selector.select(A_WHILE)).isZero();
            assertThat(channel.getRemoteAddress()).isEqualTo(at(port));

            channel.close();

            assertThat(key.isValid()).isFalse();
            assertThatThrownBy(channel::finishConnect).isInstanceOf(ClosedChannelException.class);
          }
        });
  }

  @Test
  void aRefusalMakesTheKeyReady() throws Exception {
    int port = rig.vacant;
    inApp(
        () -> {
          try (Selector selector = Selector.open();
              SocketChannel channel = nonBlocking()) {
            assertThat(channel.connect(at(port))).isFalse();
            channel.register(selector, SelectionKey.OP_CONNECT);
            assertThat(selector.select()).isOne();
            assertThatThrownBy(channel::finishConnect).isInstanceOf(ConnectException.class);
          }
        });
  }

  @Test
  void finishConnectNeedsNoSelector() throws Exception {
    int port = rig.echo.port();
    inApp(
        () -> {
          SocketChannel polled = nonBlocking();
          polled.connect(at(port));
          soon().until(polled::finishConnect);
          polled.configureBlocking(true);
          assertEchoes(tunnel(polled.socket(), port));

          SocketChannel awaited = nonBlocking();
          awaited.connect(at(port));
          awaited.configureBlocking(true);
          assertThat(awaited.finishConnect()).isTrue();
          assertEchoes(tunnel(awaited.socket(), port));
        });
  }

  @Test
  void closeEndsAnAsynchronousConnect() throws Exception {
    int port = rig.stalled.port();
    inApp(
        () -> {
          AsynchronousSocketChannel channel = AsynchronousSocketChannel.open();
          Future<Void> connected = channel.connect(at(port));
          assertThatThrownBy(() -> connected.get(A_WHILE, TimeUnit.MILLISECONDS))
              .isInstanceOf(TimeoutException.class);
          assertThatThrownBy(() -> channel.connect(at(port)))
              .isInstanceOf(ConnectionPendingException.class);
          assertThatThrownBy(() -> channel.read(ByteBuffer.allocate(1)))
              .isInstanceOf(NotYetConnectedException.class);

          channel.close();

          assertThatThrownBy(connected::get).hasCauseInstanceOf(AsynchronousCloseException.class);
        });
  }

  @Test
  void aCompletionHandlerGetsAUsableChannel() throws Exception {
    int port = rig.greeter.port();
    inApp(
        () -> {
          try (AsynchronousSocketChannel channel = AsynchronousSocketChannel.open()) {
            FirstRead handler = new FirstRead();
            channel.connect(at(port), channel, handler);
            Future<Integer> read = handler.read.get();
            channel.write(ISO_8859_1.encode(opening(port))).get();
            assertThat(read.get()).isOne();
          }
        });
  }

  private static SocketChannel nonBlocking() throws IOException {
    SocketChannel channel = SocketChannel.open();
    channel.configureBlocking(false);
    return channel;
  }

  private static void assertEchoes(Socket socket) throws IOException {
    try (Peer server = new Peer(socket)) {
      server.send("ping\n");
      assertThat(server.readLine()).isEqualTo("ping");
    }
  }

  private static final class FirstRead
      implements CompletionHandler<Void, AsynchronousSocketChannel> {
    final CompletableFuture<Future<Integer>> read = new CompletableFuture<>();

    @Override
    public void completed(Void nothing, AsynchronousSocketChannel channel) {
      read.complete(channel.read(ByteBuffer.allocate(1)));
    }

    @Override
    public void failed(Throwable cause, AsynchronousSocketChannel channel) {
      read.completeExceptionally(cause);
    }
  }
}
