package proxyagent.cli.setup;

import java.io.IOException;

/** One step that is shown before it is taken, and happens whole or not at all. */
interface Change {
  /** What it will do, such as "create /home/ann/.profile". It holds none of the user's text. */
  String describe();

  void apply() throws IOException;

  /** Takes back a step that was applied. */
  void revert() throws IOException;
}
