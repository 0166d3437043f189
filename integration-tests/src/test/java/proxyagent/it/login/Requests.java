package proxyagent.it.login;

import java.io.IOException;
import java.io.OutputStream;
import java.net.HttpURLConnection;
import java.net.URI;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.Payload;

/** Work for a child JVM. */
final class Requests {
  private Requests() {}

  /** Each request's body, or the message of its exception. */
  static List<String> many(Api api, String url, int count, int atOnce) throws Exception {
    Callable<String> request = () -> outcome(api, url);
    ExecutorService threads = Executors.newFixedThreadPool(atOnce);
    try {
      List<String> outcomes = new ArrayList<>();
      for (Future<String> each : threads.invokeAll(Collections.nCopies(count, request))) {
        outcomes.add(each.get());
      }
      return outcomes;
    } finally {
      threads.shutdown();
    }
  }

  static String outcome(Api api, String url) throws Exception {
    try {
      return api.get(url);
    } catch (IOException e) {
      return e.toString();
    }
  }

  /** Streams a POST that the client cannot send again, and returns the status. */
  static int upload(String url, long size, boolean chunked) throws IOException {
    HttpURLConnection post = (HttpURLConnection) URI.create(url).toURL().openConnection();
    post.setDoOutput(true);
    if (chunked) {
      post.setChunkedStreamingMode(64 * 1024);
    } else {
      post.setFixedLengthStreamingMode(size);
    }
    try (OutputStream out = post.getOutputStream()) {
      new Payload(size).transferTo(out);
    }
    return post.getResponseCode();
  }
}
