package proxyagent.it.clients;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.bootstrap.Bootstrap;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.handler.codec.LineBasedFrameDecoder;
import io.netty.handler.codec.string.StringDecoder;
import java.net.InetSocketAddress;
import java.nio.channels.ClosedChannelException;

/** A Netty channel in a child JVM that sends and receives lines. */
final class NettyLine extends Conversation {
  final Channel channel;
  ChannelFuture connected;

  /** Registers the channel, and does not connect it yet. */
  NettyLine(Bootstrap bootstrap) throws InterruptedException {
    channel = withHandlers(bootstrap).register().sync().channel();
  }

  /** Starts to connect by name. */
  NettyLine(Bootstrap bootstrap, String host, int port) {
    connected = withHandlers(bootstrap).connect(InetSocketAddress.createUnresolved(host, port));
    channel = connected.channel();
  }

  /** Connects, and returns the echo of one line. */
  static String ping(Bootstrap bootstrap, String host, int port) throws Exception {
    try (NettyLine line = new NettyLine(bootstrap, host, port)) {
      return line.exchange("ping");
    }
  }

  @Override
  void send(String text) throws InterruptedException {
    connected.sync();
    channel.writeAndFlush(Unpooled.copiedBuffer(text + "\n", UTF_8)).sync();
  }

  @Override
  public void close() throws InterruptedException {
    channel.close().sync();
  }

  private Bootstrap withHandlers(Bootstrap bootstrap) {
    return bootstrap.handler(
        new ChannelInitializer<Channel>() {
          @Override
          protected void initChannel(Channel created) {
            created
                .pipeline()
                .addLast(new LineBasedFrameDecoder(100), new StringDecoder(UTF_8), new Inbox());
          }
        });
  }

  private final class Inbox extends SimpleChannelInboundHandler<String> {
    @Override
    protected void channelRead0(ChannelHandlerContext context, String line) {
      received(line);
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
      failed(new ClosedChannelException());
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
      failed(cause);
    }
  }
}
