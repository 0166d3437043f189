package proxyagent.io;

import java.io.IOException;
import java.nio.channels.CancelledKeyException;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.TreeSet;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import proxyagent.jdk.Jdk;
import proxyagent.log.Log;
import proxyagent.names.AgentThreads;

/**
 * One thread that runs many {@link Machine}s. It starts with the first, and ends once the loop is
 * retired and the last has finished.
 */
public final class EventLoop {
  private static volatile boolean exiting;

  private final String name;
  private final Queue<Job> woken = new ArrayDeque<>();
  private @Nullable Turns turns;
  private long started;
  private int running;
  private boolean retired;
  private boolean nudged;

  public EventLoop(String name) {
    this.name = name;
  }

  /** From their next turn on, all loops poll, and so stay out of native code. */
  public static void prepareForExit() {
    exiting = true;
  }

  /** Runs a machine; the result wakes it, from any thread. */
  public synchronized Runnable start(Machine machine) throws IOException {
    if (turns == null) {
      Turns fresh = new Turns(Selector.open());
      new AgentThreads(name).newThread(fresh).start();
      turns = fresh;
    }
    running++;
    Job job = new Job(machine, started++);
    wake(job);
    return job;
  }

  public synchronized void retire() {
    retired = true;
    nudge();
  }

  /** A channel that was closed while registered here is only released by the next select. */
  public synchronized void nudge() {
    if (turns != null) {
      nudged = true;
      notifyAll();
      turns.selector.wakeup();
    }
  }

  /** Waits for a nudge, or this long unless that is 0. */
  @SuppressWarnings("WaitNotInLoop") // A spurious wakeup costs one empty turn.
  private synchronized void rest(long millis) {
    try {
      if (!nudged) {
        wait(millis);
      }
    } catch (InterruptedException e) {
      // The next turn comes early.
    }
  }

  private synchronized void wake(Job job) {
    if (turns != null) {
      woken.add(job);
      nudge();
    }
  }

  private final class Job implements Runnable, Comparable<Job> {
    final long number;
    final List<SelectionKey> keys = new ArrayList<>(2);
    @Nullable Machine machine;
    boolean timed;
    long deadline;
    boolean due;

    Job(Machine machine, long number) {
      this.machine = machine;
      this.number = number;
    }

    @Override
    public void run() {
      wake(this);
    }

    @Override
    public int compareTo(Job other) {
      long order = deadline != other.deadline ? deadline - other.deadline : number - other.number;
      return Long.signum(order);
    }
  }

  /** The thread's side. Nothing else touches these fields, or a job's. */
  private final class Turns implements Runnable, Consumer<SelectionKey> {
    final Selector selector;
    private final Waits waits;
    private final TreeSet<Job> timers = new TreeSet<>();
    private final Queue<Job> due = new ArrayDeque<>();

    /** How many keys the jobs wait on. */
    private int watched;

    Turns(Selector selector) {
      this.selector = selector;
      this.waits = new Waits(selector);
    }

    @Override
    public void run() {
      while (true) {
        try {
          if (!turn()) {
            Wire.closeQuietly(selector);
            return;
          }
        } catch (Throwable e) {
          // Out of memory, most likely. The connections on this loop must outlive that.
          Log.warnOnce("loop", "the {} thread met {}, and goes on", name, e.toString());
        }
      }
    }

    private boolean turn() throws IOException {
      synchronized (EventLoop.this) {
        nudged = false;
        for (Job job; (job = woken.poll()) != null; ) {
          makeDue(job);
        }
        if (retired && running == 0) {
          turns = null;
          return false;
        }
      }
      // An app may interrupt every thread that it finds; select would then never wait again.
      Thread.interrupted();
      long nanos = timers.isEmpty() ? 0 : timers.first().deadline - System.nanoTime();
      boolean busy = !due.isEmpty() || (!timers.isEmpty() && nanos <= 0);
      long millis = (nanos + 999_999) / 1_000_000;
      // The JVM's exit waits 300 ms for a thread that is in native code, as one in select is.
      boolean rests = watched == 0 || exiting;
      Jdk.CURRENT.select(selector, this, busy || rests ? -1 : millis);
      if (!busy && rests && due.isEmpty()) {
        rest(watched == 0 ? millis : 1);
      }
      while (!timers.isEmpty() && timers.first().deadline - System.nanoTime() <= 0) {
        makeDue(timers.first());
        setTimer(timers.first(), false, 0);
      }
      for (Job job; (job = due.poll()) != null; ) {
        job.due = false;
        step(job);
      }
      return true;
    }

    @Override
    public void accept(SelectionKey key) {
      if (key.attachment() instanceof Job) {
        makeDue((Job) key.attachment());
        return;
      }
      // Interest is dropped only now, since most channels are wanted again before they fire.
      try {
        key.interestOps(0);
      } catch (CancelledKeyException e) {
        // Another thread closed a pooled connection; it will fire no more.
      }
    }

    private void makeDue(Job job) {
      if (!job.due) {
        job.due = true;
        due.add(job);
      }
    }

    private void step(Job job) {
      Machine machine = job.machine;
      if (machine == null) {
        return;
      }
      IOException failure = null;
      try {
        waits.clear();
        if (!machine.advance(waits)) {
          await(job);
          return;
        }
      } catch (IOException e) {
        failure = e;
      } catch (Throwable e) {
        failure = Bugs.report(e);
      }
      waits.clear();
      detach(job);
      setTimer(job, false, 0);
      job.machine = null;
      synchronized (EventLoop.this) {
        running--;
      }
      machine.end(failure);
    }

    private void await(Job job) {
      detach(job);
      for (int i = 0; i < waits.count; i++) {
        SocketChannel channel = waits.channels[i];
        try {
          SelectionKey key = channel.keyFor(selector);
          key = key == null ? channel.register(selector, 0) : key;
          key.interestOps(waits.operations[i]).attach(job);
          job.keys.add(key);
          watched++;
        } catch (ClosedChannelException | CancelledKeyException e) {
          // Closed later in the same step. Let the machine say anew what it waits for.
          waits.again();
        }
      }
      setTimer(job, waits.timed, waits.deadline);
      if (waits.step != null) {
        waits.step.whenDone(job);
      }
    }

    private void detach(Job job) {
      for (SelectionKey key : job.keys) {
        if (key.attachment() == job) {
          key.attach(null);
        }
      }
      watched -= job.keys.size();
      job.keys.clear();
    }

    private void setTimer(Job job, boolean timed, long deadline) {
      if (job.timed) {
        timers.remove(job);
      }
      job.timed = timed;
      job.deadline = deadline;
      if (timed) {
        timers.add(job);
      }
    }
  }
}
