package proxyagent.it.clients;

import java.io.Serializable;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Libraries;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Tools;

/** A child JVM for each JDK and version of Netty, shared by the transports and the cases. */
final class NettyApps implements AutoCloseable {
  /** For {@code @MethodSource}. */
  static final String ALL = "proxyagent.it.clients.NettyApps#all";

  static final String NATIVE = "proxyagent.it.clients.NettyApps#natives";

  static final String EPOLL = "proxyagent.it.clients.NettyApps#epoll";

  record Variant(Jdk jdk, String version, Transport transport) {
    @Override
    public String toString() {
      return jdk + ", Netty " + version + ", " + transport;
    }
  }

  private final UnaryOperator<Jvm> settings;
  private final Map<List<Object>, App> apps = new HashMap<>();

  NettyApps(UnaryOperator<Jvm> settings) {
    // Netty's resolver would ask this machine's name servers.
    Network.requireIsolation();
    this.settings = settings;
  }

  static List<Variant> all() {
    List<Variant> all = new ArrayList<>();
    for (Jdk jdk : Jdk.all()) {
      for (Transport transport :
          List.of(Transport.NIO, Transport.EPOLL, Transport.INCUBATOR_IO_URING)) {
        all.add(new Variant(jdk, "4.1", transport));
      }
      for (Transport transport : List.of(Transport.NIO, Transport.EPOLL, Transport.IO_URING)) {
        all.add(new Variant(jdk, "4.2", transport));
      }
    }
    return all;
  }

  static List<Variant> natives() {
    return all().stream().filter(variant -> variant.transport() != Transport.NIO).toList();
  }

  static List<Variant> epoll() {
    return all().stream().filter(variant -> variant.transport() == Transport.EPOLL).toList();
  }

  static Path[] jars(String version) {
    return version.equals("4.1") ? Libraries.set("netty-4.1") : Libraries.jars("io/netty/");
  }

  /** Code for the child, which is given the variant's transport. */
  interface Case<T> extends Serializable {
    T run(Transport transport) throws Exception;
  }

  App app(Variant variant) {
    Tools.require(variant.transport().isAvailable(), "this kernel does not allow io_uring");
    return apps.computeIfAbsent(
        List.of(variant.jdk(), variant.version()),
        key ->
            Libraries.open(
                settings
                    .apply(Jvm.on(variant.jdk()))
                    .flags("-ea:io.netty...")
                    .classPath(jars(variant.version()))
                    .classPath(Libraries.jars("/assertj-core/"))));
  }

  <T> T call(Variant variant, Case<T> code) throws Exception {
    Transport transport = variant.transport();
    return app(variant).call(() -> code.run(transport));
  }

  /** What the agent or Netty's logger has printed in any of the children. */
  List<String> complaints() {
    return apps.values().stream()
        .flatMap(app -> app.stderr().lines())
        .filter(
            line ->
                line.contains("proxyagent") || line.contains("Exception") || line.contains("Error"))
        .toList();
  }

  @Override
  public void close() {
    apps.values().forEach(App::close);
  }
}
