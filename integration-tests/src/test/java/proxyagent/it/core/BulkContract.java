package proxyagent.it.core;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Payload;
import proxyagent.it.harness.Peer;

/** What holds for more bytes than the buffers on the way can take. */
abstract class BulkContract extends ContractPart {
  static final int SIZE = 8 << 20;

  /** The calls that send a whole file at once. */
  enum Upload {
    STREAM_WRITE,
    CHANNEL_WRITE,
    TRANSFER_TO;

    Api api() {
      return this == STREAM_WRITE ? Api.SOCKET : Api.CHANNEL;
    }
  }

  @ParameterizedTest
  @EnumSource
  void oneCallSendsMegabytesThroughATunnel(Upload upload) throws Exception {
    int port = rig.sink.port();
    String file = rig.bulk.toString();
    long crc = Payload.crc32(SIZE);
    inApp(
        () -> {
          try (Peer server = new Peer(open(upload.api(), port))) {
            send(upload, Path.of(file), server);
            assertThat(server.readLine()).isEqualTo("crc " + crc);
          }
        });
  }

  @ParameterizedTest
  @EnumSource
  void oneCallSendsMegabytesAsARequestsBody(Upload upload) throws Exception {
    int port = rig.web.httpPort();
    String file = rig.bulk.toString();
    String path = "/upload/" + System.nanoTime();
    inApp(
        () -> {
          try (Peer server = new Peer(connect(upload.api(), port))) {
            server.send(request("POST", port, path) + "Content-Length: " + SIZE + "\r\n\r\n");
            send(upload, Path.of(file), server);
            assertThat(server.readReply().body()).isEqualTo(Origin.HELLO);
          }
        });

    assertThat(rig.web.requests(path))
        .extracting(Origin.Received::bodyCrc32)
        .containsExactly(Payload.crc32(SIZE));
    if (way.usesProxy()) {
      assertThat(rig.squid.awaitEntry("POST", "http://" + HOST + ":" + port + path).status())
          .isEqualTo(200);
    }
  }

  /** If the app dials, its CONNECT and the first megabytes are one write. */
  @Test
  void aWriteNeedNotWaitForTheTunnel() throws Exception {
    int port = rig.sink.port();
    long crc = Payload.crc32(SIZE);
    inApp(
        () -> {
          // One buffer: under Wine, the JDK garbles a gathering write that the socket cuts short.
          ByteBuffer bytes = ByteBuffer.allocate(opening(port).length() + SIZE);
          bytes.put(ISO_8859_1.encode(opening(port))).put(new Payload(SIZE).readAllBytes()).flip();
          try (SocketChannel channel = SocketChannel.open(at(port))) {
            inOneCall(bytes.remaining(), sent -> channel.write(bytes));
            awaitTunnel(channel.socket());
            assertThat(new Peer(channel.socket()).readLine()).isEqualTo("crc " + crc);
          }
        });
  }

  @Test
  void megabytesArriveBeforeTheEndOfTheStream() throws Exception {
    int port = rig.source.port();
    long crc = Payload.crc32(SIZE);
    inApp(
        () -> {
          try (InputStream in = open(Api.CHANNEL, port).getInputStream()) {
            assertThat(Payload.crc32(in)).isEqualTo(crc);
          }
        });
  }

  private static void send(Upload upload, Path file, Peer server) throws IOException {
    SocketChannel channel = server.socket().getChannel();
    if (upload == Upload.STREAM_WRITE) {
      server.out().write(Files.readAllBytes(file));
    } else if (upload == Upload.CHANNEL_WRITE) {
      ByteBuffer bytes = ByteBuffer.wrap(Files.readAllBytes(file));
      inOneCall(SIZE, sent -> channel.write(bytes));
    } else {
      try (FileChannel source = FileChannel.open(file)) {
        inOneCall(SIZE, sent -> source.transferTo(sent, SIZE - sent, channel));
      }
    }
  }

  /** On a virtual thread, the JDK itself may return once the socket's buffer is full. */
  private static void inOneCall(long size, Write write) throws IOException {
    long sent = write.from(0);
    while (threads == Threads.VIRTUAL && sent < size) {
      sent += write.from(sent);
    }
    assertThat(sent).as("bytes written").isEqualTo(size);
  }

  private interface Write {
    long from(long position) throws IOException;
  }
}
