package proxyagent.it.clients;

import java.io.IOException;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;

/** A long-lived stream of messages in a child JVM, to a server that echoes them. */
abstract class Conversation implements AutoCloseable {
  private final BlockingQueue<Object> events = new LinkedBlockingQueue<>();

  abstract void send(String text) throws Exception;

  /** Sends a message and returns the next that arrives. */
  final String exchange(String text) throws Exception {
    send(text);
    return next();
  }

  final String next() throws Exception {
    Object event = events.take();
    if (event instanceof Throwable cause) {
      throw new IOException("the stream failed", cause);
    }
    return (String) event;
  }

  final void received(String text) {
    events.add(text);
  }

  final void failed(Throwable cause) {
    events.add(cause);
  }
}
