package proxyagent.instrument;

import java.io.File;
import java.util.List;

/** All the patches to the JDK that routing needs. */
public final class NetworkPatches {
  static final boolean WINDOWS = File.separatorChar == '\\';

  private NetworkPatches() {}

  public static List<Patch> patches() {
    List<Patch> patches = SocketPatches.patches(WINDOWS);
    patches.addAll(NamePatches.patches());
    patches.addAll(ClientPatches.patches());
    return patches;
  }
}
