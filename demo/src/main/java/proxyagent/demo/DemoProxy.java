package proxyagent.demo;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.URI;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import javax.net.ServerSocketFactory;
import javax.net.ssl.SSLSocket;

/** A small HTTP proxy on loopback. It demands a Basic login and reaches only the given sites. */
final class DemoProxy {
  private static final String LOGIN_HEADER = "proxy-authorization:";

  private final String user;
  private final String token;
  private final Map<String, InetSocketAddress> sites;
  private final List<String> log = new CopyOnWriteArrayList<>();

  /** The sites' keys are {@code host:port}. */
  DemoProxy(String user, String password, Map<String, InetSocketAddress> sites) {
    this.user = user;
    this.token = Base64.getEncoder().encodeToString((user + ":" + password).getBytes(ISO_8859_1));
    this.sites = sites;
  }

  /** Listens on a free port until the JVM ends, and returns that port. */
  int listen(ServerSocketFactory factory) throws IOException {
    ServerSocket listener = factory.createServerSocket(0, 0, InetAddress.getByName("localhost"));
    inBackground(
        () -> {
          while (!listener.isClosed()) {
            Socket client = listener.accept();
            inBackground(() -> serve(client));
          }
        });
    return listener.getLocalPort();
  }

  /** The requests since the last call. */
  List<String> takeLog() {
    List<String> lines = List.copyOf(log);
    log.clear();
    return lines;
  }

  private void serve(Socket client) throws IOException {
    try (client) {
      List<String> head = readHead(client.getInputStream());
      String[] request = head.remove(0).split(" ", -1);
      boolean tunnel = request[0].equals("CONNECT");
      URI target = URI.create(tunnel ? "//" + request[1] : request[1]);
      InetSocketAddress site =
          sites.get(target.getHost() + ":" + (target.getPort() < 0 ? 80 : target.getPort()));
      boolean known = head.removeIf(this::isOurLogin);
      log.add(
          "%s %s (%s, %s)"
              .formatted(
                  request[0],
                  request[1],
                  known ? "user " + user : "no valid login",
                  client instanceof SSLSocket ? "TLS port" : "plain port"));
      if (!known) {
        send(client, "HTTP/1.1 407 Login Required\r\nProxy-Authenticate: Basic realm=\"demo\"");
      } else if (site == null) {
        send(client, "HTTP/1.1 502 No Such Site");
      } else {
        try (Socket origin = new Socket(site.getAddress(), site.getPort())) {
          if (tunnel) {
            send(client, "HTTP/1.1 200 Connection Established");
          } else {
            head.add(0, request[0] + " " + target.getRawPath() + " " + request[2]);
            send(origin, String.join("\r\n", head));
          }
          inBackground(() -> client.getInputStream().transferTo(origin.getOutputStream()));
          origin.getInputStream().transferTo(client.getOutputStream());
        }
      }
    }
  }

  private boolean isOurLogin(String header) {
    return header.toLowerCase(Locale.ROOT).startsWith(LOGIN_HEADER)
        && header.substring(LOGIN_HEADER.length()).trim().equals("Basic " + token);
  }

  /** Byte by byte, since what follows the head belongs to the origin. */
  private static List<String> readHead(InputStream in) throws IOException {
    StringBuilder text = new StringBuilder();
    while (text.indexOf("\r\n\r\n", text.length() - 4) < 0) {
      int next = in.read();
      if (next < 0) {
        throw new EOFException();
      }
      text.append((char) next);
    }
    return new ArrayList<>(text.toString().strip().lines().toList());
  }

  private static void send(Socket socket, String head) throws IOException {
    socket.getOutputStream().write((head + "\r\n\r\n").getBytes(ISO_8859_1));
  }

  private interface Job {
    void run() throws IOException;
  }

  private static void inBackground(Job job) {
    new Thread(
            () -> {
              try {
                job.run();
              } catch (IOException e) {
                // One side hung up; the sample app reports it if it matters.
              }
            })
        .start();
  }
}
