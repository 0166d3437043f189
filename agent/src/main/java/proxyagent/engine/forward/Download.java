package proxyagent.engine.forward;

import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import proxyagent.http.Body;
import proxyagent.io.Buffers;
import proxyagent.io.Inbox;
import proxyagent.io.Waits;
import proxyagent.io.Wire;

/** Carries one reply from the proxy to the app, each piece as soon as it comes. */
final class Download {
  private static final int TURN = 16;

  final Body body;
  private final Inbox proxy;
  private final Wire app;
  private final ByteBuffer head;
  private ByteBuffer piece = ByteBuffer.allocate(0);

  Download(byte[] head, Body body, Inbox proxy, Wire app) {
    this.head = ByteBuffer.wrap(head);
    this.body = body;
    this.proxy = proxy;
    this.app = app;
  }

  /** Returns true once the app has been given all of it. */
  boolean pump(Waits waits) throws IOException {
    for (int i = 0; i < TURN; i++) {
      if (!piece.hasRemaining()) {
        piece = body.take(proxy.bytes(), Buffers.SIZE);
      }
      if (!app.write(head, piece)) {
        waits.toWrite(app);
        return false;
      }
      if (body.isComplete()) {
        proxy.tidy();
        return true;
      }
      if (proxy.isEmpty() && !proxy.readMore(waits)) {
        if (proxy.ended() && !body.endsAtClose()) {
          throw new EOFException("the proxy closed the connection in the middle of a reply");
        }
        // The view would keep a buffer that has gone back to the pool from being collected.
        piece = ByteBuffer.allocate(0);
        return proxy.ended();
      }
    }
    waits.again();
    return false;
  }
}
