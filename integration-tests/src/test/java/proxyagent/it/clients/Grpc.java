package proxyagent.it.clients;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.grpc.CallOptions;
import io.grpc.HttpConnectProxiedSocketAddress;
import io.grpc.InsecureServerCredentials;
import io.grpc.ManagedChannel;
import io.grpc.ManagedChannelBuilder;
import io.grpc.MethodDescriptor;
import io.grpc.Server;
import io.grpc.ServerCredentials;
import io.grpc.ServerServiceDefinition;
import io.grpc.TlsServerCredentials;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.stub.ClientCalls;
import io.grpc.stub.ServerCalls;
import io.grpc.stub.StreamObserver;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import proxyagent.it.harness.Identity;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.TestCa;

/** A gRPC service that echoes a stream of strings: its server, and its client for a child JVM. */
final class Grpc implements AutoCloseable {
  private static final MethodDescriptor<String, String> ECHO =
      MethodDescriptor.newBuilder(new Text(), new Text())
          .setType(MethodDescriptor.MethodType.BIDI_STREAMING)
          .setFullMethodName("test.Echo/Echo")
          .build();

  private final Server server;

  Grpc(boolean tls) throws IOException {
    Identity identity = TestCa.server();
    ServerCredentials credentials =
        tls
            ? TlsServerCredentials.create(
                identity.certificatePem().toFile(), identity.keyPem().toFile())
            : InsecureServerCredentials.create();
    server =
        NettyServerBuilder.forAddress(Network.listenAddress(Network.freePort()), credentials)
            .addService(
                ServerServiceDefinition.builder("test.Echo")
                    .addMethod(ECHO, ServerCalls.asyncBidiStreamingCall(replies -> replies))
                    .build())
            .build()
            .start();
  }

  int port() {
    return server.getPort();
  }

  @Override
  public void close() {
    server.shutdownNow();
  }

  /** Opens a stream; {@code proxy} is one to set in code, or null. */
  static Conversation connect(String host, int port, boolean tls, InetSocketAddress proxy) {
    ManagedChannelBuilder<?> builder = ManagedChannelBuilder.forAddress(host, port);
    if (!tls) {
      builder.usePlaintext();
    }
    if (proxy != null) {
      builder.proxyDetector(
          target ->
              HttpConnectProxiedSocketAddress.newBuilder()
                  .setTargetAddress((InetSocketAddress) target)
                  .setProxyAddress(new InetSocketAddress(proxy.getHostString(), proxy.getPort()))
                  .build());
    }
    return new Stream(builder.build());
  }

  private static final class Stream extends Conversation implements StreamObserver<String> {
    private final ManagedChannel channel;
    private final StreamObserver<String> requests;

    Stream(ManagedChannel channel) {
      this.channel = channel;
      this.requests =
          ClientCalls.asyncBidiStreamingCall(channel.newCall(ECHO, CallOptions.DEFAULT), this);
    }

    @Override
    void send(String text) {
      requests.onNext(text);
    }

    @Override
    public void onNext(String text) {
      received(text);
    }

    @Override
    public void onError(Throwable cause) {
      failed(cause);
    }

    @Override
    public void onCompleted() {
      failed(new IOException("the stream ended"));
    }

    @Override
    public void close() throws InterruptedException {
      channel.shutdownNow().awaitTermination(30, SECONDS);
    }
  }

  private static final class Text implements MethodDescriptor.Marshaller<String> {
    @Override
    public InputStream stream(String text) {
      return new ByteArrayInputStream(text.getBytes(UTF_8));
    }

    @Override
    public String parse(InputStream in) {
      try {
        return new String(in.readAllBytes(), UTF_8);
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }
}
