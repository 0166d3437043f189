package proxyagent.instrument;

import java.util.List;

/** Recognises the classes of client libraries that need a hook. */
final class LibraryPatches {
  private LibraryPatches() {}

  static List<Patch> forClass(String name) {
    return List.of();
  }
}
