package proxyagent.io;

import java.io.IOException;
import java.net.SocketException;
import java.nio.ByteBuffer;
import java.nio.channels.CancelledKeyException;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import proxyagent.jdk.Jdk;
import proxyagent.jvm.Shortage;
import proxyagent.names.AgentThreads;

/**
 * One thread that runs many {@link Machine}s. It starts with the first, and ends once the loop is
 * retired and the last has finished.
 *
 * <p>It outlasts a full heap: its machines then fail, and later ones run as ever. Waking a machine
 * takes no memory.
 */
public final class EventLoop {
  private static final long RETRY_MILLIS = 50;

  /** How often end() is retried: an app's callback may throw OutOfMemoryError every time. */
  private static final int MAX_ENDS = 20;

  /** The loops that have a thread. */
  private static final List<EventLoop> LIVE = new CopyOnWriteArrayList<>();

  private static volatile boolean exiting;

  private final String name;
  private final Set<Job> jobs = new HashSet<>();

  /** The ends of the chain of jobs that are due. */
  private @Nullable Job first;

  private @Nullable Job last;

  private @Nullable Turns turns;
  private long started;
  private boolean retired;
  private boolean nudged;

  /** What all machines are to fail with, since some loop has found the heap full. */
  private volatile @Nullable OutOfMemoryError starved;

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
      Selector selector = openSelector();
      try {
        Turns fresh = new Turns(selector);
        starved = null;
        LIVE.add(this);
        new AgentThreads(name).newThread(fresh).start();
        turns = fresh;
      } finally {
        if (turns == null) {
          selector.close();
          LIVE.remove(this);
        }
      }
    }
    HeapReserve.keep();
    Job job = new Job(machine, started++);
    try {
      jobs.add(job);
      wake(job);
    } catch (Error e) {
      jobs.remove(job);
      job.machine = null;
      throw e;
    }
    return job;
  }

  /** A JDK class that is initialised with no free descriptor fails for good, for the app too. */
  private static Selector openSelector() throws IOException {
    try {
      Shortage.checkDescriptors();
    } catch (Shortage e) {
      throw new SocketException("proxyagent: " + e.getMessage());
    }
    return Selector.open();
  }

  /** For a machine that a connection can do without. Returns null if it cannot be started. */
  public @Nullable Runnable offer(Machine machine) {
    try {
      return start(machine);
    } catch (IOException | VirtualMachineError shortage) {
      return null;
    }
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
      if (!nudged && first == null) {
        wait(millis);
      }
    } catch (InterruptedException | OutOfMemoryError interrupted) {
      // The next turn comes early.
    }
  }

  private synchronized void starve(OutOfMemoryError full) {
    starved = full;
    nudge();
  }

  private synchronized void wake(Job job) {
    if (turns != null) {
      makeDue(job);
      nudge();
    }
  }

  private synchronized void makeDue(Job job) {
    if (!job.due) {
      job.due = true;
      job.next = null;
      if (last == null) {
        first = job;
      } else {
        last.next = job;
      }
      last = job;
    }
  }

  private synchronized @Nullable Job takeDue() {
    Job chain = first;
    first = null;
    last = null;
    return chain;
  }

  /** Takes a job off its chain, and returns the one after it. */
  private synchronized @Nullable Job unchain(Job job) {
    Job next = job.next;
    job.next = null;
    job.due = false;
    return next;
  }

  private final class Job implements Runnable, Comparable<Job> {
    final long number;
    final List<SelectionKey> keys = new ArrayList<>(2);
    @Nullable Machine machine;
    boolean timed;
    long deadline;
    boolean due;
    @Nullable Job next;

    /** Set once the machine has only to be ended, with what it threw. */
    boolean over;

    @Nullable Throwable failure;
    int failedEnds;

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

  /** The thread's side. Others touch only the selector and the chain, under the loop's lock. */
  private final class Turns implements Runnable, Consumer<SelectionKey> {
    Selector selector;
    private Waits waits;
    private final TreeSet<Job> timers = new TreeSet<>();

    /** How many keys the jobs wait on. */
    private int watched;

    Turns(Selector selector) {
      this.selector = selector;
      this.waits = new Waits(selector);
    }

    @Override
    public void run() {
      Throwable trouble = null;
      boolean pause = false;
      while (true) {
        try {
          if (pause) {
            Thread.sleep(RETRY_MILLIS);
          }
          if (trouble != null || starved != null) {
            startAfresh();
          }
          if (!turn()) {
            break;
          } else if (trouble != null) {
            AgentThreads.survive(trouble);
          }
          trouble = null;
          pause = false;
        } catch (Throwable e) {
          pause = trouble != null;
          trouble = e;
        }
      }
      Wire.closeQuietly(selector);
      LIVE.remove(EventLoop.this);
    }

    /** If the heap is full, frees the reserve for all loops to end their machines with. */
    private void checkMemory() {
      try {
        Buffers.keepIfUnread(ByteBuffer.allocate(2 * Buffers.SIZE));
      } catch (OutOfMemoryError full) {
        starved = full;
        HeapReserve.release();
        for (EventLoop loop : LIVE) {
          loop.starve(full);
        }
        // A close that fails halfway cannot be repeated, so this throws until there is room.
        Buffers.keepIfUnread(ByteBuffer.allocate(2 * Buffers.SIZE));
      }
    }

    /**
     * A selector that has met an error may have lost a registration, or a close. So each job says
     * anew what it waits for, to a new one.
     */
    private void startAfresh() throws IOException {
      checkMemory();
      Selector old = selector;
      Selector fresh;
      try {
        fresh = Selector.open();
      } catch (IOException noDescriptor) {
        old.close();
        fresh = Selector.open();
      }
      synchronized (EventLoop.this) {
        selector = fresh;
      }
      old.close();
      waits = new Waits(fresh);
      synchronized (EventLoop.this) {
        takeDue();
        for (Job job : jobs) {
          if (starved != null && !job.over) {
            job.over = true;
            job.failure = starved;
          }
          job.due = false;
          makeDue(job);
        }
        starved = null;
      }
    }

    private boolean turn() throws IOException {
      boolean woken;
      synchronized (EventLoop.this) {
        nudged = false;
        woken = first != null || starved != null;
        if (retired && jobs.isEmpty()) {
          turns = null;
          return false;
        }
      }
      // An app may interrupt every thread that it finds; select would then never wait again.
      Thread.interrupted();
      long nanos = timers.isEmpty() ? 0 : timers.first().deadline - System.nanoTime();
      boolean busy = woken || (!timers.isEmpty() && nanos <= 0);
      long millis = (nanos + 999_999) / 1_000_000;
      // The JVM's exit waits 300 ms for a thread that is in native code, as one in select is.
      boolean rests = watched == 0 || exiting;
      Jdk.CURRENT.select(selector, this, busy || rests ? -1 : millis);
      if (!busy && rests) {
        rest(watched == 0 ? millis : 1);
      }
      while (!timers.isEmpty() && timers.first().deadline - System.nanoTime() <= 0) {
        makeDue(timers.first());
        setTimer(timers.first(), false, 0);
      }
      for (Job job = takeDue(), next; job != null; job = next) {
        next = unchain(job);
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

    private void step(Job job) {
      Machine machine = job.machine;
      if (machine == null) {
        return;
      } else if (!job.over) {
        try {
          waits.clear();
          if (!machine.advance(waits)) {
            await(job);
            return;
          }
        } catch (Throwable e) {
          job.failure = e;
        }
        job.over = true;
        if (job.failure instanceof OutOfMemoryError) {
          // It may have come from the selector. The job is ended once there is memory for that.
          throw (OutOfMemoryError) job.failure;
        }
      }
      waits.clear();
      detach(job);
      setTimer(job, false, 0);
      end(job, machine);
      job.machine = null;
      synchronized (EventLoop.this) {
        jobs.remove(job);
      }
    }

    /** If memory runs out here, the job stays, and gets another turn. */
    private void end(Job job, Machine machine) {
      Throwable thrown = job.failure;
      try {
        machine.end(
            thrown == null || thrown instanceof IOException
                ? (IOException) thrown
                : thrown instanceof OutOfMemoryError ? Bugs.describe(thrown) : Bugs.report(thrown));
      } catch (Throwable e) {
        if (e instanceof OutOfMemoryError && ++job.failedEnds < MAX_ENDS) {
          throw e;
        }
        AgentThreads.survive(e);
      }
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
      for (int i = 0; i < job.keys.size(); i++) {
        SelectionKey key = job.keys.get(i);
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
