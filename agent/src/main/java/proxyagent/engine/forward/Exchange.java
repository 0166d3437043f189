package proxyagent.engine.forward;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.net.ProtocolException;
import java.net.SocketException;
import org.jspecify.annotations.Nullable;
import proxyagent.auth.LoginFailure;
import proxyagent.engine.connect.Call;
import proxyagent.engine.connect.Failures;
import proxyagent.engine.connect.LateAnswer;
import proxyagent.engine.connect.Link;
import proxyagent.engine.connect.LoginRounds;
import proxyagent.engine.connect.ReplyReader;
import proxyagent.engine.connect.Reporter;
import proxyagent.engine.connect.RouteFailure;
import proxyagent.engine.connect.Trace.Step;
import proxyagent.engine.connect.Upstream;
import proxyagent.engine.forward.Resend.Cause;
import proxyagent.engine.forward.Resend.Sent;
import proxyagent.engine.relay.Discard;
import proxyagent.http.Body;
import proxyagent.http.Reply;
import proxyagent.http.Request;
import proxyagent.io.Inbox;
import proxyagent.io.Waits;
import proxyagent.jvm.Deadline;
import proxyagent.jvm.Shortage;
import proxyagent.log.Log;

/**
 * One absolute-form request: its authentication rounds, then its reply. Only {@link Resend} allows
 * a retry.
 */
final class Exchange {
  /** How long a body is held back for a 100 that may never come; curl waits as long. */
  private static final long CONTINUE_NANOS = 1_000_000_000L;

  /**
   * How long an early success is kept from an app that is still writing. If that app closed with
   * the reply unread, its socket would drop the end of the body.
   */
  private static final long EARLY_REPLY_NANOS = 250_000_000L;

  /** How far a call of {@link #advance} got. */
  enum Progress {
    WAITING,
    /** The link is closed, and the exchange goes on with another. */
    NEEDS_LINK,
    DONE
  }

  private enum State {
    /** Making the login for the next send. */
    PREPARING,
    /** A HEAD has gone in the request's place, to fetch a challenge. */
    PROBING,
    /** The head has gone, and the body waits for a 100. */
    EXPECTING,
    SENDING,
    /** Reading past a reply that is not for the app. */
    SKIPPING,
    /** A success has come before the request's end. */
    ACCEPTED_EARLY,
    ANSWERING,
    /** The app has the reply, and the rest of the body is on its way. */
    ANSWERED
  }

  /** How far {@code Expect: 100-continue} has come, the app's or the agent's. */
  private enum Expect {
    NOT_ADDED,
    ADDED,
    /** A 100 has come. */
    MET,
    /** The agent's was refused, and is left out from now on. */
    REFUSED
  }

  final Request request;
  final Upload upload;
  private final Call call;
  private final Reporter reporter;
  private final Inbox app;
  private final String authority;
  private State state = State.PREPARING;
  private Expect expect = Expect.NOT_ADDED;

  private long repliedAt;

  /** For a 100, or for the rest of the body after an early success. */
  private @Nullable Deadline waitLimit;

  private @Nullable Upstream proxy;
  private @Nullable LoginRounds login;
  private @Nullable ReplyReader replies;

  /** The body of the reply that is being skipped or delivered. */
  private @Nullable Body body;

  private @Nullable Download download;
  private @Nullable Reply doubted;
  private @Nullable Reply reply;
  private @Nullable Discard discard;
  private boolean appStaysOpen;
  private boolean repeated;
  private int hopsLeft;

  Exchange(Call call, Reporter reporter, int hops, Request request, Inbox app) throws RouteFailure {
    this.reporter = reporter;
    this.hopsLeft = hops;
    this.call = call;
    this.request = request;
    this.app = app;
    this.authority = call.authority();
    this.upload = new Upload(request, app);
  }

  /** Whether it has yet to be given a link. */
  boolean isNew() {
    return proxy == null;
  }

  /** Whether part of the final reply may have gone to the app. */
  boolean hasAnswered() {
    return reply != null;
  }

  /** After {@link Progress#DONE}: whether the app's socket can carry another request. */
  boolean appStaysOpen() {
    return appStaysOpen && upload.isSent();
  }

  /** After {@link Progress#DONE}: whether the link can carry another request. */
  boolean leavesLinkClean() {
    return isConfirmed()
        && requireNonNull(reply).keepsAlive()
        && requireNonNull(replies).isClean(requireNonNull(body));
  }

  /** Whether a reply has come since the request's last byte went, so that the proxy has it all. */
  boolean isConfirmed() {
    return reply != null && upload.isSent() && repliedAt - upload.sentAt() >= 0;
  }

  /** Whether the app has written bytes that are still to go, for the first time or again. */
  boolean isBehind() {
    return state == State.PREPARING || state == State.SKIPPING || upload.isBehind();
  }

  /** Discards the rest of a request body that the proxy no longer reads. */
  Discard discard() {
    if (discard == null) {
      boolean declined = reply == null || (reply.status() >= 300 && reply.status() < 500);
      discard = declined && request.length() > 0 ? Discard.patiently() : Discard.briefly();
    }
    return discard;
  }

  Progress advance(Link link, Upstream to, Waits waits) throws IOException {
    Progress progress = null;
    while (progress == null) {
      if (state == State.PREPARING) {
        progress = send(link, to, waits);
      } else if (state == State.SKIPPING) {
        progress = skip(link, waits);
      } else if (reply == null) {
        progress = awaitReply(link, to, waits);
      } else {
        progress = deliver(link, waits);
      }
    }
    return progress;
  }

  void end() {
    upload.free();
    if (login != null) {
      login.abandon();
    }
  }

  // Each step returns null to go on at once.

  private @Nullable Progress send(Link link, Upstream to, Waits waits) throws IOException {
    if (login == null || to != proxy) {
      if (login != null) {
        login.abandon();
      }
      proxy = to;
      login = new LoginRounds(call, reporter, to, link, request.method(), request.url(authority));
    }
    if (!login.prepare(link, waits)) {
      return Progress.WAITING;
    }
    upload.gather();
    expect = expect == Expect.REFUSED ? expect : Expect.NOT_ADDED;
    if (login.attempt().expectsChallenge() && (request.length() != 0 || !request.isSafe())) {
      // A 407 is expected, so send a HEAD: no body is wasted, and no unsafe request is repeated.
      state = State.PROBING;
      upload.start(request.toProbe(authority, login.header(), login.extraFields()), true);
    } else {
      boolean hold =
          !upload.fits()
              && !login.attempt().settled()
              && !request.isOld()
              && expect != Expect.REFUSED;
      state = hold ? State.EXPECTING : State.SENDING;
      expect = hold && !request.expectsContinue() ? Expect.ADDED : expect;
      waitLimit = hold ? new Deadline(CONTINUE_NANOS) : null;
      upload.start(
          request.toProxy(authority, login.header(), login.extraFields(), expect == Expect.ADDED),
          hold);
    }
    replies = new ReplyReader(link.wire, false);
    upload.pump(link.wire, waits);
    if (!upload.isSent()) {
      return null;
    }
    // No reply is this quick, so a read now would be a wasted system call.
    waits.toRead(link.wire);
    return Progress.WAITING;
  }

  private @Nullable Progress awaitReply(Link link, Upstream to, Waits waits) throws IOException {
    ReplyReader reader = requireNonNull(replies);
    if (state == State.EXPECTING
        && (expect == Expect.MET || waits.hasReached(requireNonNull(waitLimit)))) {
      state = State.SENDING;
      upload.letGo();
    }
    upload.pump(link.wire, waits);
    if (download != null && !download.pump(waits)) {
      return Progress.WAITING;
    }
    download = null;
    Reply next;
    try {
      next = doubted != null ? doubted : reader.next(waits);
    } catch (IOException e) {
      if (reader.heardFrom() || Shortage.behind(e) != null || !triesAgainAfterSilence(link, to)) {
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
    LateAnswer late = call.late();
    if (late != null && (next.status() == 403 || next.status() >= 500)) {
      // The name may still resolve to a local address, so wait for DNS before passing this on.
      doubted = late.mayYetBeLocal(waits) ? next : null;
      if (doubted != null) {
        return Progress.WAITING;
      } else if (late.whyDirect(call.destination) != null && mayResend(Cause.SILENCE)) {
        repeated = true;
        return replace(link);
      }
    }
    link.carried(next);
    // A proxy may close after a 407 with no notice, which must not cost the request.
    boolean mayStay =
        state == State.PROBING
            || (upload.isSent()
                && (survivesSilence() || requireNonNull(login).attempt().expectsChallenge()));
    if (!needsAnotherRound(to, next)) {
      accept(to, next, reader);
      return null;
    }
    body = next.newBody(state == State.PROBING ? "HEAD" : request.method());
    state = State.SKIPPING;
    return mayStay && next.keepsAlive() && !body.endsAtClose() ? null : replace(link);
  }

  private Sent sent() {
    return state == State.PROBING ? Sent.NOTHING : upload.sent();
  }

  private boolean mayResend(Cause cause) {
    return Resend.isAllowed(cause, sent(), request.isIdempotent(), repeated);
  }

  /** Whether the request could be retried if the next connection closed without a reply. */
  boolean survivesSilence() {
    Sent whole = upload.fits() ? Sent.BODY : Sent.STREAM;
    return Resend.isAllowed(Cause.SILENCE, whole, request.isIdempotent(), repeated);
  }

  /** The proxy closed without a reply. Retry if the link was stale, or another proxy is listed. */
  private boolean triesAgainAfterSilence(Link link, Upstream to) {
    boolean mayLogIn = requireNonNull(login).unanswered();
    boolean anotherWay = link.mayBeStale();
    if (!anotherWay) {
      to.health.failedFor(call.destination);
      anotherWay = --hopsLeft > 0;
    }
    boolean again = mayLogIn && anotherWay && mayResend(Cause.SILENCE);
    repeated |= sent() != Sent.NOTHING;
    return again;
  }

  private void interim(Upstream to, Reply next, ReplyReader reader) throws IOException {
    if (next.status() == 101) {
      ProtocolException e = new ProtocolException("it switched protocols unasked");
      throw Failures.of(call, to.url, Step.FORWARD, e);
    }
    boolean continues = next.status() == 100;
    expect = continues && expect != Expect.REFUSED ? Expect.MET : expect;
    if ((!continues || request.expectsContinue()) && state != State.PROBING && !request.isOld()) {
      download = new Download(next.toApp(request, true), next.newBody(""), reader.inbox, app.wire);
    }
  }

  private boolean needsAnotherRound(Upstream to, Reply next) throws IOException {
    LoginRounds rounds = requireNonNull(login);
    if (!next.isProxysChallenge()) {
      if (rounds.answered(next, mayResend(Cause.CHALLENGE))) {
        return true;
      }
      boolean refused =
          next.status() == 417 && expect == Expect.ADDED && mayResend(Cause.EXPECTATION_FAILED);
      expect = refused ? Expect.REFUSED : expect;
      login = refused || state == State.PROBING ? null : rounds;
      return login == null;
    }
    RouteFailure failure;
    try {
      rounds.challenged(next);
      if (mayResend(Cause.CHALLENGE)) {
        return true;
      }
      String why =
          "the proxy asked for a login (407) after a streamed body had gone; send it again";
      failure = Failures.refused(call, to.url, Step.LOGIN, why);
    } catch (LoginFailure e) {
      if (state == State.PROBING) {
        throw e;
      }
      failure = Failures.of(call, to.url, Step.LOGIN, e);
    }
    if (call.isForGateway()) {
      // Its client would answer the proxy's challenge with the gateway's token.
      throw failure;
    }
    reporter.warn("407 " + to.url, failure);
    if (!reporter.isLoginLeftToApp()) {
      next.dropKerberosChallenges();
    }
    return false;
  }

  private @Nullable Progress skip(Link link, Waits waits) {
    ReplyReader reader = requireNonNull(replies);
    Body unwanted = requireNonNull(body);
    if (!reader.skip(unwanted, waits)) {
      return Progress.WAITING;
    }
    state = State.PREPARING;
    return reader.isClean(unwanted) && link.isQuiet() ? null : replace(link);
  }

  private Progress replace(Link link) {
    link.wire.close();
    state = State.PREPARING;
    return Progress.NEEDS_LINK;
  }

  private void accept(Upstream to, Reply next, ReplyReader reader) throws IOException {
    try {
      body = next.newBody(request.method());
    } catch (ProtocolException e) {
      throw Failures.of(call, to.url, Step.FORWARD, e);
    }
    // An app that asked for a 100 and got a final status may or may not send its body.
    boolean unsure = request.expectsContinue() && expect != Expect.MET && !upload.isRead();
    boolean success = next.status() < 300;
    if (!success && (state == State.EXPECTING || unsure || next.endsUpload())) {
      upload.stop();
    }
    upload.letGo();
    appStaysOpen = request.keepsAlive() && !body.endsAtClose() && !unsure && !upload.isCutShort();
    if (reporter.isTraced() && next.status() != 407) {
      reporter.passed(Step.FORWARD, request.method() + " " + authority + ": " + next.summary());
    }
    if (next.isProxysRefusal()) {
      reporter.proxyRefused(call);
    }
    Log.debug("{} for {}: {}", request.method(), authority, next.status());
    download = new Download(next.toApp(request, appStaysOpen), body, reader.inbox, app.wire);
    reply = next;
    repliedAt = System.nanoTime();
    waitLimit = upload.isRead() ? null : new Deadline(EARLY_REPLY_NANOS);
    state = success && !unsure ? State.ACCEPTED_EARLY : State.ANSWERING;
  }

  private Progress deliver(Link link, Waits waits) throws IOException {
    upload.pump(link.wire, waits);
    if (state == State.ACCEPTED_EARLY) {
      if (!upload.isRead() && !upload.isOver() && !waits.hasReached(requireNonNull(waitLimit))) {
        return Progress.WAITING;
      }
      state = State.ANSWERING;
    }
    if (state == State.ANSWERING && requireNonNull(download).pump(waits)) {
      // The failed write consumed the reset error, so the read saw a clean end of stream.
      if (upload.isBroken() && requireNonNull(body).endsAtClose()) {
        throw new SocketException("the proxy reset the connection in the middle of a reply");
      }
      state = State.ANSWERED;
      if (!appStaysOpen && !upload.isOver()) {
        app.wire.shutdownOutput();
      }
    }
    if (state == State.ANSWERED && upload.isOver()) {
      return Progress.DONE;
    } else if (upload.isCutShort()) {
      discard().drain(app, waits);
    }
    return Progress.WAITING;
  }
}
