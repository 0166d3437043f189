package proxyagent.engine.forward;

import java.io.IOException;
import java.nio.ByteBuffer;
import proxyagent.engine.relay.AppWire;
import proxyagent.http.Body;
import proxyagent.io.Wire;
import proxyagent.jvm.Bytes;

/**
 * Reads a client's bytes up to the end of one request, for a pipe to the origin. What follows is
 * meant for a proxy: it may be for another host, and carry a Proxy-Authorization.
 */
final class RestOfRequest extends Wire {
  private final AppWire client;
  private final Body body;
  private final long sentBefore;

  RestOfRequest(AppWire client, Body body) {
    super(client.channel);
    this.client = client;
    this.body = body;
    this.sentBefore = client.sent();
  }

  @Override
  public int read(ByteBuffer into) throws IOException {
    int start = into.position();
    int count = client.read(into);
    if (count <= 0) {
      return count;
    }
    int wanted = body.take(Bytes.slice(into, start, count), count).remaining();
    into.position(start + wanted);
    // The origin was asked to close. If it has replied and not closed, the client would now hang.
    return wanted == 0 && client.sent() > sentBefore ? -1 : wanted;
  }
}
