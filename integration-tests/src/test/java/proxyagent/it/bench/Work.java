package proxyagent.it.bench;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.lang.management.ManagementFactory;
import java.net.HttpURLConnection;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;

/** The measured app. It reads {@code JOB COUNT TARGET} lines, and answers each with a number. */
public final class Work {
  private static final int AT_ONCE = 64;
  private static final List<Socket> HELD = new ArrayList<>();
  private static final Map<Thread, Long> CPU = new HashMap<>();
  private static int sites;

  private Work() {}

  public static void main(String[] args) throws Exception {
    BufferedReader in =
        new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    for (String line; (line = in.readLine()) != null; ) {
      String[] words = line.split(" ");
      System.out.println(answer(words[0], Integer.parseInt(words[1]), words[2]));
    }
  }

  private static long answer(String job, int count, String target) throws Exception {
    long start = System.nanoTime();
    switch (job) {
      case "heap":
        return heap();
      case "threads":
        return agentThreads().size();
      case "cpu":
        return agentsCpu();
      case "parallel":
        inParallel(count, URI.create(target));
        break;
      default:
        // A * stands for a number that is new each time.
        URI uri = target.contains("*") ? null : URI.create(target);
        for (int i = 0; i < count; i++) {
          once(job, uri != null ? uri : URI.create(target.replace("*", "" + sites++)));
        }
    }
    return System.nanoTime() - start;
  }

  private static void once(String job, URI uri) throws Exception {
    switch (job) {
      case "get" -> get(uri, false);
      case "short" -> get(uri, true);
      case "client" -> ByHttpClient.fetch(uri.toString());
      case "okhttp" -> ByOkHttp.fetch(uri.toString());
      case "lookup" -> InetAddress.getByName(uri.getHost());
      case "hold" -> HELD.add(new Socket(uri.getHost(), uri.getPort()));
      case "connect" -> {
        try (Socket socket = new Socket(uri.getHost(), uri.getPort())) {
          // A reset leaves no TIME_WAIT, which would use up the ports and slow later rounds.
          socket.setSoLinger(true, 0);
        }
      }
      default -> throw new IllegalArgumentException(job);
    }
  }

  private static void get(URI uri, boolean close) throws IOException {
    HttpURLConnection connection = (HttpURLConnection) uri.toURL().openConnection();
    if (close) {
      connection.setRequestProperty("Connection", "close");
    }
    long expected = connection.getContentLengthLong();
    byte[] buffer = new byte[(int) Math.max(1, Math.min(expected, 64 * 1024))];
    long total = 0;
    try (InputStream body = connection.getInputStream()) {
      for (int count; (count = body.read(buffer)) >= 0; ) {
        total += count;
      }
    }
    if (total != expected) {
      throw new IOException("got " + total + " of " + expected + " bytes");
    }
  }

  private static void inParallel(int count, URI uri) throws Exception {
    Callable<Void> request =
        () -> {
          get(uri, true);
          return null;
        };
    ExecutorService threads = Executors.newFixedThreadPool(AT_ONCE);
    try {
      for (Future<Void> result : threads.invokeAll(Collections.nCopies(count, request))) {
        result.get();
      }
    } finally {
      threads.shutdown();
    }
  }

  private static long heap() {
    long least = Long.MAX_VALUE;
    for (int i = 0; i < 4; i++) {
      System.gc();
      least = Math.min(least, ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed());
    }
    return least;
  }

  private static List<Thread> agentThreads() {
    return Thread.getAllStackTraces().keySet().stream()
        .filter(thread -> thread.getName().startsWith("proxyagent-"))
        .toList();
  }

  /** A thread that has ended counts with what it had used when it was last seen. */
  private static long agentsCpu() {
    for (Thread thread : agentThreads()) {
      long used = ManagementFactory.getThreadMXBean().getThreadCpuTime(thread.getId());
      CPU.merge(thread, used, Math::max);
    }
    return CPU.values().stream().mapToLong(used -> Math.max(0, used)).sum();
  }
}
