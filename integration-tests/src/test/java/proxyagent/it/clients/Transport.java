package proxyagent.it.clients;

import io.netty.bootstrap.Bootstrap;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.socket.DatagramChannel;
import io.netty.channel.socket.SocketChannel;
import io.netty.channel.uring.IoUring;
import io.netty.channel.uring.IoUringIoHandler;
import io.netty.resolver.dns.DnsAddressResolverGroup;
import io.netty.resolver.dns.DnsServerAddressStreamProvider;

/** Netty's transports, for a child JVM with either version. Each has a single event loop. */
enum Transport {
  NIO("io.netty.channel.socket.nio.Nio", "io.netty.channel.nio.NioEventLoopGroup"),
  EPOLL("io.netty.channel.epoll.Epoll", "io.netty.channel.epoll.EpollEventLoopGroup"),
  IO_URING("io.netty.channel.uring.IoUring", null),
  INCUBATOR_IO_URING(
      "io.netty.incubator.channel.uring.IOUring",
      "io.netty.incubator.channel.uring.IOUringEventLoopGroup");

  private final String prefix;
  private final String groupClass;
  private Object loop;

  Transport(String prefix, String groupClass) {
    this.prefix = prefix;
    this.groupClass = groupClass;
  }

  /** Containers often forbid io_uring. */
  boolean isAvailable() {
    return this == NIO || this == EPOLL || IoUring.isAvailable();
  }

  synchronized EventLoopGroup loop() throws ReflectiveOperationException {
    if (loop == null) {
      if (this == INCUBATOR_IO_URING) {
        // Its own native library lacks functions that the latest Netty 4.1 calls; epoll's has them.
        Epoll.ensureAvailability();
      }
      loop =
          groupClass == null
              ? new MultiThreadIoEventLoopGroup(1, IoUringIoHandler.newFactory())
              : Class.forName(groupClass).getConstructor(int.class).newInstance(1);
    }
    return (EventLoopGroup) loop;
  }

  Bootstrap tcp() throws ReflectiveOperationException {
    return new Bootstrap().group(loop()).channel(type("SocketChannel", SocketChannel.class));
  }

  Bootstrap udp() throws ReflectiveOperationException {
    return new Bootstrap().group(loop()).channel(type("DatagramChannel", DatagramChannel.class));
  }

  /** With Netty's own resolver in place of the JDK's. */
  Bootstrap tcp(DnsServerAddressStreamProvider nameServers) throws ReflectiveOperationException {
    return tcp()
        .resolver(
            new DnsAddressResolverGroup(
                type("DatagramChannel", DatagramChannel.class), nameServers));
  }

  private <T> Class<? extends T> type(String name, Class<T> kind) throws ClassNotFoundException {
    return Class.forName(prefix + name).asSubclass(kind);
  }
}
