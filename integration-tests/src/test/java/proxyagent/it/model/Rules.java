package proxyagent.it.model;

import java.util.ArrayList;
import java.util.List;
import proxyagent.it.model.Case.Answer;
import proxyagent.it.model.Case.Ending;
import proxyagent.it.model.Case.Fault;
import proxyagent.it.model.Case.Framing;
import proxyagent.it.model.Case.Method;
import proxyagent.it.model.Case.Password;

/**
 * The oracle. It demands only what a direct socket or the docs guarantee however threads are
 * scheduled, so a busy machine cannot make it fail.
 */
record Rules(Case script, Client app, Sightings proxy) {
  private static final int BUDGET = 3;
  private static final long FIRST_PAUSE_MILLIS = 30_000;

  /** A body above this, with its chunks' headers, may be too long for the agent to send again. */
  private static final int SURELY_KEPT = 64_000;

  /** Each rule that was broken, and how. */
  List<String> broken(List<Client> bystanders) {
    List<String> broken = new ArrayList<>();
    wholeOrLoud(new Rule("whole or loud", broken));
    atMostOnce(new Rule("at most once", broken));
    noBystanders(new Rule("no bystanders", broken), bystanders);
    oneBudget(new Rule("one budget", broken));
    return broken;
  }

  /** Whether the origin has yet to get a body that a direct socket would bring it. */
  boolean awaitsUpload() {
    // A socket that is closed with a reply unread is reset, and drops what it has not sent.
    boolean unread = script.answer() == Answer.EARLY || script.hints() && !script.waitsFor100();
    return isUndisturbed()
        && !isRefused()
        && script.ending() != Ending.ABORT
        && (script.reads() || !unread)
        && proxy.uploads.stream().noneMatch(body -> body.isWhole(script.size()));
  }

  private void wholeOrLoud(Rule rule) {
    rule.forbids(awaitsUpload(), "the request did not arrive whole");
    for (Http.Body body : proxy.uploads) {
      rule.forbids(
          body.garbled || body.ended && !body.isWhole(script.size()),
          "the origin took another body for the app's");
    }
    rule.forbids(
        script.ending() == Ending.ABORT
            && script.tunnel()
            && proxy.uploadEndedEarly
            && !app.gaveUp
            && app.error == null,
        "the app's reset became a clean end");
    rule.forbids(
        script.framing() == Framing.ENDLESS && app.wroteAll,
        "writes to a closed peer went on succeeding");
    rule.forbids(app.gaveUp && script.fault() != Fault.HANG, "the app was left waiting");
    boolean theReply = app.status == script.status() && !app.madeUp;
    rule.forbids(theReply && app.reply.garbled, "the reply was garbled");
    if (!script.reads()) {
      return;
    }
    boolean whole = theReply && app.reply.isWhole(script.replySize());
    boolean mayFail = !isUndisturbed() || isRefused() && app.error != null;
    rule.forbids(!whole && !mayFail, "the reply did not arrive whole");
    boolean loud = app.error != null || !theReply && app.status >= 400 && app.reply.ended;
    boolean closedCleanly = proxy.struck && script.fault() == Fault.CLOSE;
    rule.forbids(!whole && !loud && !closedCleanly, "a reply that was cut off ended cleanly");
    // Only a reply that ends at the close can be short without the app knowing.
    rule.forbids(
        theReply && !whole && app.reply.ended && script.replyFraming() != Framing.NONE,
        "a part of the reply passed for all of it");
  }

  private void atMostOnce(Rule rule) {
    int sent = proxy.uploads.size();
    boolean mayRepeat = script.method() != Method.POST && proxy.struck && !script.tunnel();
    rule.forbids(sent > (mayRepeat ? 2 : 1), "the origin got the request " + sent + " times");
  }

  private void noBystanders(Rule rule, List<Client> bystanders) {
    for (Client other : bystanders) {
      rule.forbids(other.status != 200 || other.error != null, "another site's client " + other);
    }
    // On a busy machine, a TLS handshake can take as long as the agent gives a proxy that hangs.
    boolean alive = proxy.reached && !(script.fault() == Fault.HANG && script.tls());
    rule.forbids(proxy.bystanderAtSpare && alive, "another site was rerouted");
  }

  private void oneBudget(Rule rule) {
    long allowed = BUDGET + proxy.millis() / FIRST_PAUSE_MILLIS;
    rule.forbids(
        proxy.passwords.get() > allowed,
        "one request sent the password " + proxy.passwords + " times");
    rule.forbids(
        script.password() == Password.WRONG && proxy.refusals.get() > allowed,
        "the password was refused " + proxy.refusals + " times");
  }

  /** Whether nothing happened that excuses a failure. */
  private boolean isUndisturbed() {
    boolean cut = script.fault() == Fault.HANG || proxy.struck && script.fault() != Fault.STALL;
    // docs/logins.md: a streamed body cannot be sent again after a late 407 or 417.
    boolean spent = proxy.bodyTurnedBack && script.size() > SURELY_KEPT && !script.tunnel();
    return script.password() == Password.RIGHT && !cut && !spent;
  }

  /** Whether the origin answers without reading all of the body. */
  private boolean isRefused() {
    return script.answer() == Answer.BREAKS_OFF
        || script.answer() == Answer.REFUSES_EXPECT && script.expect();
  }

  private record Rule(String name, List<String> broken) {
    void forbids(boolean happened, String what) {
      if (happened) {
        broken.add(name + ": " + what);
      }
    }
  }
}
