package proxyagent.instrument.route;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.File;
import java.io.FileDescriptor;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.StringTokenizer;
import java.util.concurrent.locks.LockSupport;
import proxyagent.instrument.socket.Internals;
import proxyagent.jvm.Privileged;
import proxyagent.names.Resolver;

/**
 * Ends the agent's unanswered lookups at the JVM's exit, since HotSpot waits 300 ms for any thread
 * that is in native code. Nothing cancels {@code getaddrinfo}, but glibc gives a name server up
 * once the socket to it is shut down. Other systems have no such list of sockets.
 */
final class HungLookups implements Runnable {
  /** It tries each name server twice, for each domain of its search list. */
  private static final int MAX_ROUNDS = 40;

  private static final int MAX_IDLE_ROUNDS = 3;
  private static final long ROUND_NANOS = 1_000_000;

  @Override
  public void run() {
    if (Resolver.running() == 0) {
      return;
    }
    try {
      Privileged.call(
          new Privileged.Work<Boolean, IOException>() {
            @Override
            public Boolean run() throws IOException {
              endAll();
              return true;
            }
          });
    } catch (IOException | RuntimeException notLinux) {
      // The exit then waits.
    }
  }

  private static void endAll() throws IOException {
    int idle = 0;
    for (int round = 0; round < MAX_ROUNDS && idle < MAX_IDLE_ROUNDS; round++) {
      int running = Resolver.running();
      List<FileDescriptor> sockets = socketsToNameServers();
      if (running == 0 || sockets.size() > running) {
        return; // The app has a lookup of its own, for which the JVM would wait anyway.
      }
      idle = sockets.isEmpty() ? idle + 1 : 0;
      for (FileDescriptor socket : sockets) {
        // A non-blocking one would report EAGAIN, and be polled again.
        Internals.NIO.setBlocking(socket, true);
        Internals.NIO.shutdownInput(socket);
      }
      LockSupport.parkNanos(ROUND_NANOS);
    }
  }

  private static List<FileDescriptor> socketsToNameServers() throws IOException {
    Set<String> links = new HashSet<>();
    addLinks(new File("/proc/self/net/udp"), links);
    addLinks(new File("/proc/self/net/udp6"), links);
    List<FileDescriptor> sockets = new ArrayList<>();
    File[] descriptors = links.isEmpty() ? null : new File("/proc/self/fd").listFiles();
    for (int i = 0; descriptors != null && i < descriptors.length; i++) {
      try {
        if (links.contains(Files.readSymbolicLink(descriptors[i].toPath()).toString())) {
          sockets.add(Internals.NIO.descriptor(Integer.parseInt(descriptors[i].getName())));
        }
      } catch (IOException closedSince) {
        // The listing's own descriptor is one such.
      }
    }
    return sockets;
  }

  /** In proc_net(5)'s table, the third column is the peer in hex, and the tenth the inode. */
  private static void addLinks(File table, Set<String> links) throws IOException {
    if (!table.exists()) {
      return;
    }
    for (String line : Files.readAllLines(table.toPath(), US_ASCII)) {
      List<Object> columns = Collections.list(new StringTokenizer(line));
      if (columns.size() > 9 && columns.get(2).toString().endsWith(":0035")) {
        links.add("socket:[" + columns.get(9) + "]");
      }
    }
  }
}
