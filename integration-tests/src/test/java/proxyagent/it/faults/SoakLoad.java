package proxyagent.it.faults;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.Serializable;
import java.net.HttpURLConnection;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.Message;
import proxyagent.it.harness.Peer;

/** The child's side of the soak. Each request has a number, and a body that only it has. */
final class SoakLoad {
  private static final int THREADS = 8;
  private static final List<Api> SOCKETS =
      List.of(Api.SOCKET, Api.CHANNEL, Api.NON_BLOCKING_CHANNEL, Api.ASYNC_CHANNEL);

  private static HttpClient client;

  /** The last is plain HTTP on a port that is not listed as such, and so gets a tunnel. */
  record Sites(String http, String https, String tunnelledHttp) implements Serializable {}

  record Levels(long sockets, int descriptors, long agentThreads, long heapBytes)
      implements Serializable {}

  private static final AtomicInteger NUMBERS = new AtomicInteger();

  private SoakLoad() {}

  /** Mostly small, and now and then larger than the agent's buffers. */
  static byte[] body(int number) {
    Random random = new Random(number * 0x9e3779b97f4a7c15L);
    byte[] body = new byte[8 + random.nextInt(random.nextInt(30) == 0 ? 200_000 : 2000)];
    random.nextBytes(body);
    return body;
  }

  /** Returns how many requests failed with an IOException. A wrong reply is thrown. */
  static int run(Sites sites, int from, int to, boolean virtual) throws Exception {
    if (client == null) {
      client = HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
    }
    AtomicInteger next = new AtomicInteger(from);
    AtomicInteger failures = new AtomicInteger();
    ExecutorService threads =
        virtual
            ? (ExecutorService)
                Executors.class.getMethod("newVirtualThreadPerTaskExecutor").invoke(null)
            : Executors.newFixedThreadPool(THREADS);
    try {
      List<Future<?>> workers = new ArrayList<>();
      for (int i = 0; i < THREADS; i++) {
        workers.add(
            threads.submit(
                () -> {
                  for (int number; (number = next.getAndIncrement()) < to; ) {
                    failures.addAndGet(succeeds(sites, number) ? 0 : 1);
                  }
                  return null;
                }));
      }
      for (Future<?> worker : workers) {
        worker.get();
      }
    } finally {
      threads.shutdownNow();
    }
    return failures.get();
  }

  /** As {@link #run}, but by the clients that have no threads of their own to lose. */
  static int bySockets(String http, String tunnelled) throws InterruptedException {
    AtomicInteger left = new AtomicInteger(100);
    AtomicInteger failures = new AtomicInteger();
    AtomicInteger wrong = new AtomicInteger();
    Runnable client =
        () -> {
          while (left.getAndDecrement() > 0) {
            try {
              int number = NUMBERS.incrementAndGet();
              byte[] body = body(number);
              boolean post = number % 3 == 0;
              String site = number % 5 < 2 ? tunnelled : http;
              URI uri = URI.create(site + (post ? "/echo?" : "/soak?") + number);
              byte[] got = bySocket(Witnessed.BOTH_WAYS.get(number % 2), uri, post ? body : null);
              wrong.addAndGet(Arrays.equals(got, body) ? 0 : 1);
            } catch (IOException | RuntimeException | Error e) {
              failures.incrementAndGet();
            }
          }
        };
    List<Thread> threads = Stream.generate(() -> new Thread(client)).limit(4).toList();
    threads.forEach(Thread::start);
    for (Thread thread : threads) {
      thread.join();
    }
    if (wrong.get() > 0) {
      throw new AssertionError(wrong + " replies were wrong");
    }
    return failures.get();
  }

  /** Fills the heap while plain and tunnelled replies are on their way. */
  static void onAFullHeap(String http, String tunnelled) throws Exception {
    List<Socket> open = new ArrayList<>();
    try {
      for (int i = 0; i < 16; i++) {
        URI uri = URI.create(i % 4 < 2 ? tunnelled : http);
        open.add(Witnessed.BOTH_WAYS.get(i % 2).connect(uri.getHost(), uri.getPort()));
      }
      for (Socket socket : open) {
        String request = "GET /soak?1 HTTP/1.1\r\nHost: site\r\n\r\n";
        socket.getOutputStream().write(request.repeat(50).getBytes(ISO_8859_1));
      }
      Troubles.fillHeap(1500);
    } finally {
      for (Socket socket : open) {
        socket.close();
      }
    }
  }

  private static boolean succeeds(Sites sites, int number) throws InterruptedException {
    boolean post = number % 3 == 0;
    boolean bySocket = number % 7 > 4;
    String tunnelled = bySocket ? sites.tunnelledHttp() : sites.https();
    String site = number % 5 < 2 ? tunnelled : sites.http();
    URI uri = URI.create(site + (post ? "/echo?" : "/soak?") + number);
    byte[] expected = body(number);
    byte[] sent = post ? expected : null;
    byte[] got;
    try {
      got =
          bySocket
              ? bySocket(SOCKETS.get(number % SOCKETS.size()), uri, sent)
              : number % 7 > 2 ? byHttpClient(uri, sent) : byUrlConnection(uri, sent);
    } catch (IOException e) {
      return false;
    }
    if (!Arrays.equals(got, expected)) {
      throw new AssertionError(
          "%s got %d other bytes in place of its %d".formatted(uri, got.length, expected.length));
    }
    return true;
  }

  private static byte[] byUrlConnection(URI uri, byte[] body) throws IOException {
    HttpURLConnection connection = (HttpURLConnection) uri.toURL().openConnection();
    if (body != null) {
      connection.setDoOutput(true);
      connection.setChunkedStreamingMode(4096);
      try (OutputStream out = connection.getOutputStream()) {
        out.write(body);
      }
    }
    try (InputStream in = connection.getInputStream()) {
      byte[] got = in.readAllBytes();
      // On its own TLS session, this class takes a short body for a whole one.
      if (uri.getScheme().equals("https") && got.length < connection.getContentLength()) {
        throw new IOException("cut off");
      }
      return got;
    }
  }

  private static byte[] byHttpClient(URI uri, byte[] body)
      throws IOException, InterruptedException {
    HttpRequest.Builder request = HttpRequest.newBuilder(uri);
    if (body != null) {
      request.POST(HttpRequest.BodyPublishers.ofByteArray(body));
    }
    HttpResponse<byte[]> reply =
        client.send(request.build(), HttpResponse.BodyHandlers.ofByteArray());
    requireOk(reply.statusCode());
    return reply.body();
  }

  private static byte[] bySocket(Api api, URI uri, byte[] body) throws IOException {
    try (Peer origin = new Peer(api.connect(uri.getHost(), uri.getPort()))) {
      String line = (body == null ? "GET " : "POST ") + uri.getPath() + "?" + uri.getQuery();
      String text = body == null ? "" : new String(body, ISO_8859_1);
      origin.send(
          "%s HTTP/1.1\r\nHost: %s\r\nContent-Length: %d\r\n\r\n%s"
              .formatted(line, uri.getHost(), text.length(), text));
      Message reply = origin.readReply();
      requireOk(reply.status());
      return reply.body().getBytes(ISO_8859_1);
    }
  }

  private static void requireOk(int status) throws IOException {
    if (status != 200) {
      throw new IOException("HTTP " + status);
    }
  }

  static Levels levels() {
    System.gc();
    File[] descriptors = new File("/proc/self/fd").listFiles();
    long sockets = socketsOf(ProcessHandle.current().pid());
    long agentThreads =
        Thread.getAllStackTraces().keySet().stream()
            .filter(thread -> thread.getName().startsWith("proxyagent"))
            .count();
    long heap = Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
    return new Levels(sockets, descriptors.length, agentThreads, heap);
  }

  static long socketsOf(long pid) {
    return Arrays.stream(new File("/proc/" + pid + "/fd").listFiles())
        .filter(SoakLoad::isSocket)
        .count();
  }

  private static boolean isSocket(File descriptor) {
    try {
      return Files.readSymbolicLink(descriptor.toPath()).toString().startsWith("socket:");
    } catch (IOException closedMeanwhile) {
      return false;
    }
  }
}
