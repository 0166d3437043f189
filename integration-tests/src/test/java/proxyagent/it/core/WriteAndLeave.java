package proxyagent.it.core;

import java.io.IOException;
import java.io.UncheckedIOException;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Payload;
import proxyagent.it.harness.Peer;

/** An app that writes and ends without waiting for an answer: {@code API PORT SIZE HOW [POST]}. */
final class WriteAndLeave {
  /** How it ends. */
  enum Exit {
    CLOSE_AND_RETURN,
    CLOSE_AND_EXIT,
    EXIT_WITHOUT_CLOSE,
    WRITE_IN_A_SHUTDOWN_HOOK
  }

  private WriteAndLeave() {}

  public static void main(String[] args) {
    Exit exit = Exit.valueOf(args[3]);
    if (exit == Exit.WRITE_IN_A_SHUTDOWN_HOOK) {
      Runtime.getRuntime().addShutdownHook(new Thread(() -> write(args, true)));
      return;
    }
    write(args, exit != Exit.EXIT_WITHOUT_CLOSE);
    if (exit != Exit.CLOSE_AND_RETURN) {
      System.exit(0);
    }
  }

  private static void write(String[] args, boolean close) {
    try {
      Peer server =
          new Peer(Api.valueOf(args[0]).connect(Network.REMOTE, Integer.parseInt(args[1])));
      if (args.length > 4) {
        server.sendHead("POST / HTTP/1.1", "Host: x", "Content-Length: " + args[2]);
      }
      new Payload(Long.parseLong(args[2])).transferTo(server.out());
      if (close) {
        server.close();
      }
      System.out.println("written");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
