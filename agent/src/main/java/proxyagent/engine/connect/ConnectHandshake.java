package proxyagent.engine.connect;

import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;
import proxyagent.engine.connect.Trace.Step;
import proxyagent.http.Body;
import proxyagent.http.Reply;
import proxyagent.http.Request;
import proxyagent.io.Waits;
import proxyagent.io.Wire;
import proxyagent.rules.Scheme;

/** HTTP's CONNECT (RFC 9110 §9.3.6), with its login rounds. */
final class ConnectHandshake implements TunnelHandshake {
  private final Call call;
  private final Reporter reporter;
  private final Upstream proxy;
  private final String authority;
  private @Nullable LoginRounds login;
  private @Nullable ByteBuffer request;
  private @Nullable ReplyReader replies;
  private @Nullable Body challenge;
  private boolean answered;
  private boolean serverSpeaksFirst;

  ConnectHandshake(Call call, Reporter reporter, Upstream proxy) throws RouteFailure {
    this.reporter = reporter;
    this.call = call;
    this.proxy = proxy;
    this.authority = call.authority();
  }

  @Override
  public Step step() {
    return request == null ? Step.LOGIN : Step.TUNNEL;
  }

  @Override
  public Progress advance(Link link, Waits waits) throws IOException {
    if (login == null) {
      login = new LoginRounds(call, reporter, proxy, link, "CONNECT", authority);
    }
    while (true) {
      if (request == null || replies == null) {
        if (!login.prepare(link, waits)) {
          return Progress.WAITING;
        }
        request =
            ByteBuffer.wrap(
                Request.connect(
                    authority, call.appsConnect(), login.header(), login.extraFields()));
        // A channel cannot peek, so read the reply in tiny pieces, unless TLS will speak first.
        boolean tls = link.lent && call.destination.scheme() == Scheme.HTTPS;
        replies = new ReplyReader(link.wire, !tls || serverSpeaksFirst);
      }
      if (challenge != null) {
        if (!replies.skip(challenge, waits)) {
          return Progress.WAITING;
        }
        boolean reusable = replies.isClean(challenge) && link.isQuiet();
        challenge = null;
        request = null;
        if (!reusable) {
          return Progress.REDIAL;
        }
        continue;
      }
      Reply reply;
      try {
        reply = exchange(link.wire, request, replies, waits);
      } catch (IOException e) {
        answered |= replies.heardFrom();
        // Some proxies close after a 407 without saying so. A stale spare is no failed login.
        if (replies.heardFrom()
            || (!answered && link.mayBeStale())
            || !login.unanswered()
            || !link.mayBeStale()) {
          throw e;
        }
        request = null;
        return Progress.REDIAL;
      }
      if (reply == null) {
        return Progress.WAITING;
      } else if (reply.status() == 408 && !answered && link.mayBeStale()) {
        throw new EOFException("it closed the connection, which was idle");
      }
      answered = true;
      link.carried(reply);
      if (reply.status() == 401 || reply.status() == 403) {
        login.turnedAway(reply);
        request = null;
        return Progress.REDIAL;
      } else if (reply.status() != 407) {
        return conclude(login, reply, replies);
      }
      login.challenged(reply);
      challenge = reply.newBody("CONNECT");
      if (!reply.keepsAlive() || challenge.endsAtClose()) {
        challenge = null;
        request = null;
        return Progress.REDIAL;
      }
    }
  }

  private static @Nullable Reply exchange(
      Wire wire, ByteBuffer request, ReplyReader replies, Waits waits) throws IOException {
    if (!wire.write(request)) {
      waits.toWrite(wire);
      return null;
    }
    Reply reply = replies.next(waits);
    while (reply != null && reply.status() < 200) {
      reply = replies.next(waits);
    }
    replies.inbox.tidy();
    return reply;
  }

  private Progress conclude(LoginRounds rounds, Reply reply, ReplyReader reader)
      throws RouteFailure {
    rounds.answered(reply, false);
    if (reply.status() / 100 != 2) {
      throw Failures.refusedConnect(call, proxy.url, reply);
    } else if (!reader.inbox.isEmpty()) {
      // Bytes from the server came with the reply. They cannot be put back, so reconnect.
      reader.inbox.discard();
      serverSpeaksFirst = true;
      login = null;
      request = null;
      return Progress.REDIAL;
    }
    if (reporter.isTraced()) {
      reporter.passed(Step.TUNNEL, "CONNECT " + authority + ": " + reply.summary());
    }
    return Progress.OPEN;
  }

  @Override
  public void abandon() {
    if (login != null) {
      login.abandon();
    }
  }

  @Override
  public boolean wasAnswered() {
    return answered;
  }
}
