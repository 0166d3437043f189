package proxyagent.instrument.jdk;

import java.proxyagent.NameHooks;
import java.proxyagent.SocketHooks;
import java.util.List;
import proxyagent.instrument.route.Routing;
import proxyagent.instrument.weave.Patch;

/** All the patches to the JDK that routing needs. */
public final class NetworkPatches {

  /** The patched class that nearly every connection needs. */
  public static final String SOCKET = SocketPatches.SOCKET;

  private NetworkPatches() {}

  public static List<Patch> patches() {
    List<Patch> patches = SocketPatches.patches();
    patches.addAll(NamePatches.patches());
    patches.addAll(ClientPatches.patches());
    return patches;
  }

  /** Makes the patched classes ask {@link Routing}, which may have no settings yet. */
  public static void listen() {
    if (!(SocketHooks.active instanceof SocketHandler)) {
      SocketHooks.active = new SocketHandler();
      NameHooks.active = new NameHandler();
    }
  }
}
