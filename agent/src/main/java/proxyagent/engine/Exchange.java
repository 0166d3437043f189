package proxyagent.engine;

import java.io.IOException;
import java.net.ProtocolException;
import java.net.SocketException;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import proxyagent.auth.LoginFailure;
import proxyagent.engine.Trace.Step;
import proxyagent.http.Body;
import proxyagent.http.Reply;
import proxyagent.http.Request;
import proxyagent.log.Log;

/**
 * One absolute-form request on one link to a proxy: its login rounds, then its reply.
 *
 * <p>A request is sent again only when the proxy cannot have passed it on (a 407, a 417, nothing
 * written), or when it is idempotent and a reused link turned out to be stale.
 */
final class Exchange {
  /** How long a body is held back for a 100 that may never come; curl waits as long. */
  private static final long CONTINUE_NANOS = 1_000_000_000L;

  /** How far a call of {@link #advance} got. */
  enum Progress {
    WAITING,
    /** The link is closed, and the exchange goes on with another. */
    NEEDS_LINK,
    DONE
  }

  final Request request;
  final Upload upload;
  private final Call call;
  private final Wire app;
  private final String authority;
  private @Nullable Upstream proxy;
  private @Nullable LoginRounds login;
  private @Nullable ReplyReader replies;
  private @Nullable Body unwanted;
  private @Nullable Download download;
  private @Nullable Reply reply;
  private boolean probing;
  private boolean holding;
  private long holdUntil;
  private boolean expectRefused;
  private boolean continued;
  private boolean delivered;
  private boolean appStaysOpen;
  private boolean wantsNewLink;
  private int deadProxies;

  Exchange(Call call, Request request, Inbox app) throws RouteFailure {
    this.call = call;
    this.request = request;
    this.app = app.wire;
    this.authority = call.authority();
    this.upload = new Upload(request, app);
  }

  /** Which idle links may carry the next send. {@code user} stands for the app's socket. */
  Function<Upstream, @Nullable Link> idleLinks(Object user) {
    boolean repeatable = request.isIdempotent() && upload.fits();
    Pool pool = call.engine.pool();
    return to -> wantsNewLink ? null : pool.take(to, call.localAddress, repeatable ? null : user);
  }

  /** Whether it has yet to be given a link. */
  boolean isNew() {
    return proxy == null;
  }

  /** Whether part of the final reply may have gone to the app. */
  boolean hasAnswered() {
    return reply != null;
  }

  boolean appStaysOpen() {
    return appStaysOpen;
  }

  /** After {@link Progress#DONE}: whether the link can carry another request. */
  boolean leavesLinkClean() {
    return reply != null
        && reply.keepsAlive()
        && upload.isSent()
        && replies != null
        && download != null
        && replies.isClean(download.body);
  }

  Progress advance(Link link, Upstream to, Waits waits) throws IOException {
    while (reply == null) {
      if (replies == null || login == null) {
        if (!send(link, to, waits)) {
          return Progress.WAITING;
        }
        continue;
      }
      Progress progress =
          unwanted != null
              ? skip(link, replies, unwanted, waits)
              : awaitReply(link, to, login, replies, waits);
      if (progress != null) {
        return progress;
      }
    }
    return deliver(link, waits) ? Progress.DONE : Progress.WAITING;
  }

  void end() {
    upload.free();
    if (login != null) {
      login.abandon();
    }
  }

  private boolean send(Link link, Upstream to, Waits waits) throws IOException {
    if (login == null || to != proxy) {
      if (login != null) {
        login.abandon();
      }
      proxy = to;
      login = new LoginRounds(call, to, link, request.method(), request.url(authority));
    }
    if (!login.prepare(link, waits)) {
      return false;
    }
    upload.gather();
    // A round that is bound to be challenged must cost nothing, nor reach the origin twice.
    probing =
        login.attempt.expectsChallenge() && (request.length() != 0 || !request.isIdempotent());
    holding =
        !probing
            && !upload.fits()
            && !login.attempt.settled()
            && !request.isOld()
            && !expectRefused;
    holdUntil = System.nanoTime() + CONTINUE_NANOS;
    byte[] head =
        probing
            ? request.toProbe(authority, login.header())
            : request.toProxy(authority, login.header(), addsExpect());
    upload.start(head, probing || holding);
    replies = new ReplyReader(link.wire, false);
    return true;
  }

  private boolean addsExpect() {
    return holding && !request.expectsContinue();
  }

  /** Returns null to go on at once. */
  private @Nullable Progress awaitReply(
      Link link, Upstream to, LoginRounds rounds, ReplyReader reader, Waits waits)
      throws IOException {
    if (holding && !continued && System.nanoTime() - holdUntil < 0) {
      waits.until(holdUntil);
    } else if (holding) {
      upload.letGo();
    }
    upload.pump(link.wire, waits);
    if (download != null && !download.pump(waits)) {
      return Progress.WAITING;
    }
    download = null;
    Reply next;
    try {
      next = reader.next(waits);
    } catch (IOException e) {
      if (reader.heardFrom() || !maySendAgain(link, to)) {
        throw Failures.of(call, to.url, Step.FORWARD, e);
      }
      return replace(link);
    }
    if (next == null) {
      return Progress.WAITING;
    } else if (next.status() < 200) {
      interim(to, next, reader);
      return null;
    }
    link.persistent = next.promisesKeepAlive() || link.replies > 0;
    link.replies++;
    if (needsAnotherRound(to, rounds, next)) {
      return startOver(link, next);
    }
    accept(to, next, reader);
    return null;
  }

  /** The link ended without a word: it was stale or, if it was new, the proxy is dead. */
  private boolean maySendAgain(Link link, Upstream to) {
    boolean anotherWay = link.replies > 0 || link.idleSince != 0;
    if (!anotherWay) {
      to.died();
      anotherWay = call.hops != null && ++deadProxies < call.hops.size();
    }
    boolean harmless = probing || upload.sentNothing() || request.isIdempotent();
    return anotherWay && harmless && upload.canResend();
  }

  private void interim(Upstream to, Reply next, ReplyReader reader) throws IOException {
    if (next.status() == 101) {
      ProtocolException e = new ProtocolException("it switched protocols unasked");
      throw Failures.of(call, to.url, Step.FORWARD, e);
    }
    boolean ours = next.status() == 100 && addsExpect();
    continued |= next.status() == 100;
    if (!ours && !probing && !request.isOld()) {
      download = new Download(next.toApp(request, true), next.newBody(""), reader.inbox, app);
    }
  }

  private boolean needsAnotherRound(Upstream to, LoginRounds rounds, Reply next)
      throws IOException {
    if (next.status() != 407) {
      rounds.answered(next);
      boolean refusedOurs = next.status() == 417 && addsExpect() && upload.canResend();
      expectRefused |= refusedOurs;
      if (probing || refusedOurs) {
        login = null;
      }
      return probing || refusedOurs;
    }
    RouteFailure failure;
    try {
      rounds.challenged(next);
      if (upload.canResend()) {
        return true;
      }
      String why =
          "the proxy asked for a login (407) after a streamed body had gone; send it again";
      failure = Failures.refused(call, to.url, Step.LOGIN, why);
    } catch (LoginFailure e) {
      if (probing) {
        throw e;
      }
      failure = Failures.of(call, to.url, Step.LOGIN, e);
    }
    call.warn("407 " + to.url, failure);
    return false;
  }

  private @Nullable Progress startOver(Link link, Reply next) throws IOException {
    Body body = next.newBody(probing ? "HEAD" : request.method());
    // A proxy may close after a 407 with no notice, and a one-shot request would then be lost.
    boolean mayStay = probing || (upload.isSent() && request.isIdempotent());
    continued = false;
    if (!mayStay || !next.keepsAlive() || body.endsAtClose()) {
      return replace(link);
    }
    unwanted = body;
    return null;
  }

  private @Nullable Progress skip(Link link, ReplyReader reader, Body body, Waits waits) {
    if (!reader.skip(body, waits)) {
      return Progress.WAITING;
    }
    unwanted = null;
    replies = null;
    return reader.isClean(body) && link.isQuiet() ? null : replace(link);
  }

  private Progress replace(Link link) {
    link.wire.close();
    replies = null;
    wantsNewLink = true;
    return Progress.NEEDS_LINK;
  }

  private void accept(Upstream to, Reply next, ReplyReader reader) throws IOException {
    Body body;
    try {
      body = next.newBody(request.method());
    } catch (ProtocolException e) {
      throw Failures.of(call, to.url, Step.FORWARD, e);
    }
    // An app that asked for a 100 and got a verdict may or may not send its body.
    boolean unsure = request.expectsContinue() && !continued && !upload.isRead();
    appStaysOpen = request.keepsAlive() && !body.endsAtClose() && !unsure;
    if (holding && !continued && next.status() >= 300) {
      upload.drop();
    } else {
      upload.letGo();
    }
    if (call.trace != null && next.status() != 407) {
      call.passed(Step.FORWARD, request.method() + " " + authority + ": " + next.summary());
    }
    Log.debug("{} for {}: {}", request.method(), authority, next.status());
    download = new Download(next.toApp(request, appStaysOpen), body, reader.inbox, app);
    reply = next;
  }

  private boolean deliver(Link link, Waits waits) throws IOException {
    if (!delivered && download != null) {
      delivered = download.pump(waits);
      if (delivered && download.body.endsAtClose() && upload.sendFailed() && !holding) {
        throw new SocketException("the proxy reset the connection in the middle of a reply");
      }
    }
    if (delivered && !appStaysOpen) {
      return true;
    }
    if (!upload.isSent()) {
      upload.pump(link.wire, waits);
    }
    return delivered && (upload.isSent() || (upload.isRead() && upload.sendFailed()));
  }
}
