package proxyagent.it.model;

import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;

/** What the proxies of one case saw and did. */
final class Sightings {
  /** One body for each time that the scripted request was passed on to the origin. */
  final Queue<Http.Body> uploads = new ConcurrentLinkedQueue<>();

  /** How often the scripted request, or its CONNECT, brought a password to be checked. */
  final AtomicInteger passwords = new AtomicInteger();

  /** Passwords that were refused, for any site, so that the agent is sure to hear it. */
  final AtomicInteger refusals = new AtomicInteger();

  /** A stall lasts until a bystander has been served, so that no clock is needed to see a delay. */
  final CompletableFuture<Void> stalled = new CompletableFuture<>();

  final CompletableFuture<Void> bystanderDone = new CompletableFuture<>();

  volatile boolean struck;

  /** The first proxy of the route got the scripted request, and so was not too slow to reach. */
  volatile boolean reached;

  /** The body had begun to come with a request that was turned back, with a 407 or a 417. */
  volatile boolean bodyTurnedBack;

  /** The scripted request's body was cut off, and the stream then ended cleanly. */
  volatile boolean uploadEndedEarly;

  volatile boolean bystanderAtSpare;

  private final Queue<String> notes = new ConcurrentLinkedQueue<>();
  private final long start = System.nanoTime();

  long millis() {
    return (System.nanoTime() - start) / 1_000_000;
  }

  void note(String what) {
    notes.add("%6d ms  %s".formatted(millis(), what));
  }

  @Override
  public String toString() {
    return "uploads " + uploads + "\n" + String.join("\n", notes);
  }
}
