package proxyagent.pac;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** Changes to a text, by positions in the original. They must be asked for from the outside in. */
final class Edits {
  private static final class Replacement {
    final int from;
    final int to;
    final String text;
    final int order;

    Replacement(int from, int to, String text, int order) {
      this.from = from;
      this.to = to;
      this.text = text;
      this.order = order;
    }
  }

  private final String source;
  private final List<Replacement> edits = new ArrayList<>();

  Edits(String source) {
    this.source = source;
  }

  void replace(int from, int to, String text) {
    edits.add(new Replacement(from, to, text, edits.size()));
  }

  /** Adds to what ends here, inside all that was added here before. */
  void append(int at, String text) {
    edits.add(new Replacement(at, at, text, -edits.size() - 1));
  }

  void wrap(int from, int to, String before, String after) {
    replace(from, from, before);
    append(to, after);
  }

  /** An edit within a part that is replaced is dropped. */
  String result() {
    edits.sort(
        Comparator.<Replacement>comparingInt(edit -> edit.from)
            .thenComparingInt(edit -> edit.order));
    StringBuilder result = new StringBuilder();
    int done = 0;
    for (Replacement edit : edits) {
      if (edit.from >= done) {
        result.append(source, done, edit.from).append(edit.text);
        done = edit.to;
      }
    }
    return result.append(source, done, source.length()).toString();
  }
}
