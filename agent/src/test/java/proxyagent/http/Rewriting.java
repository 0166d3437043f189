package proxyagent.http;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/** Runs a stream of messages through the rewriter, in pieces of given sizes. */
final class Rewriting {
  static final String AUTHORITY = "origin.test:8080";
  static final String LOGIN = "Basic b3Vycw==";

  /** A message that came out whole. */
  record Out(String head, String body) {
    @Override
    public String toString() {
      return head + body;
    }
  }

  /** The whole messages, and why the rest was refused; empty if it was not. */
  record Result(List<Out> messages, String refusal) {
    String bytes() {
      return String.join("", messages.stream().map(Out::toString).toList());
    }
  }

  private final boolean replies;
  private final List<Out> messages = new ArrayList<>();
  private final StringBuilder taken = new StringBuilder();
  private HeadParser parser;
  private String head;
  private Body body;

  private Rewriting(boolean replies) {
    this.replies = replies;
  }

  /** The sizes are used over and over; with none, the input is one piece. */
  static Result run(boolean replies, String input, List<Integer> sizes) {
    Rewriting run = new Rewriting(replies);
    try {
      for (int at = 0, i = 0; at < input.length(); i++) {
        int size = sizes.isEmpty() ? input.length() : sizes.get(i % sizes.size());
        int end = Math.min(input.length(), at + size);
        run.feed(ISO_8859_1.encode(input.substring(at, end)));
        at = end;
      }
    } catch (BadMessage e) {
      return new Result(run.messages, e.getMessage());
    }
    if (run.body != null && run.body.endsAtClose()) {
      run.finish();
    }
    return new Result(run.messages, "");
  }

  private void feed(ByteBuffer piece) throws BadMessage {
    while (piece.hasRemaining()) {
      if (body == null) {
        if (parser == null) {
          parser = replies ? HeadParser.forReply() : HeadParser.forRequest();
        }
        Head parsed = parser.feed(piece);
        if (parsed == null) {
          return;
        }
        begin(parsed);
      }
      taken.append(ISO_8859_1.decode(body.take(piece, Integer.MAX_VALUE)));
      if (body.isComplete()) {
        finish();
      }
    }
  }

  private void begin(Head parsed) throws BadMessage {
    parser = null;
    if (replies) {
      Reply reply = new Reply(parsed);
      body = reply.newBody("GET");
      head = new String(reply.toApp(new Request(new Head("GET / HTTP/1.1")), true), ISO_8859_1);
    } else {
      Request request = new Request(parsed);
      body = request.newBody();
      head = new String(request.toProxy(AUTHORITY, LOGIN, List.of(), false), ISO_8859_1);
    }
  }

  private void finish() {
    messages.add(new Out(head, taken.toString()));
    taken.setLength(0);
    body = null;
  }
}
