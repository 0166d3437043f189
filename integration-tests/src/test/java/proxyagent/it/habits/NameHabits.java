package proxyagent.it.habits;

import static proxyagent.it.habits.Results.each;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.net.Socket;
import java.net.URI;
import java.net.URL;
import java.net.UnknownHostException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.naming.directory.DirContext;
import javax.naming.directory.InitialDirContext;

/** What programs learn from looking a name up. */
final class NameHabits {
  private NameHabits() {}

  @Habit(shows = "db:5432 -> java.net.UnknownHostException")
  static Object validatesAConfiguredHostByResolvingIt() {
    return each(
        List.of(
            "db:5432",
            "http://db.example.com",
            "ann@db.example.com",
            "a.example.com,b.example.com",
            " db.example.com",
            "db.example.com\n",
            "*.example.com",
            ".example.com",
            "{{host}}",
            "null",
            "x".repeat(64) + ".example.com",
            "label.".repeat(45) + "com"),
        InetAddress::getByName);
  }

  @Habit(shows = "10.0.0.256 -> java.net.UnknownHostException")
  static Object tellsAddressesFromTypos() {
    return each(
        List.of(
            "10.0.0.1",
            "10.0.0.256",
            "10.0.0.1.5",
            "10.0.0.0/8",
            "240.0.0.1",
            "[::1]",
            "::ffff:10.0.0.1",
            "[::1",
            "1::2::3",
            ""),
        InetAddress::getByName);
  }

  @Habit(shows = "[broker-2]")
  static Object dropsTheUnresolvedFromABootstrapList() throws IOException {
    Zone.add("broker-2", Zone.PRIVATE);
    return Stream.of("broker-1", "broker-2", "broker-3.kafka", "broker-4.kafka.svc.cluster.local")
        .filter(host -> !new InetSocketAddress(host, 9092).isUnresolved())
        .toList();
  }

  @Habit(shows = "cache-0.cache/<unresolved>:6379")
  static Object logsTheAddressesOfItsMembers() throws IOException {
    Zone.add("cache-1.cache", Zone.PRIVATE);
    return each(
        List.of("cache-0.cache", "cache-1.cache"), host -> new InetSocketAddress(host, 6379));
  }

  @Habit(shows = "3 members")
  static Object countsMembersUntilANameIsUnknown() throws IOException {
    for (int i = 0; i < 3; i++) {
      Zone.add("zk-" + i + ".zk", "10.99.1." + i);
    }
    return IntStream.range(0, 20).takeWhile(i -> resolves("zk-" + i + ".zk")).count() + " members";
  }

  @Habit(shows = "[postgres]")
  static Object picksTheHostsThatExistInItsEnvironment() throws IOException {
    Zone.add("postgres", Zone.PRIVATE);
    return Stream.of(
            "host.containers.internal",
            "kubernetes.default.svc",
            "postgres.service.consul",
            "postgres.lan",
            "postgres.home.arpa",
            "postgres.localdomain",
            "postgres")
        .filter(NameHabits::resolves)
        .toList();
  }

  @Habit(shows = "2 of 3")
  static Object mergesMembersThatShareAnAddress() throws IOException {
    Zone.add("node-a.corp.test", Zone.PUBLIC);
    Zone.add("node-b.corp.test", Zone.PUBLIC);
    Zone.add("node-c.corp.test", Zone.PRIVATE);
    List<InetSocketAddress> members =
        Stream.of("a", "b", "c")
            .map(node -> new InetSocketAddress("node-" + node + ".corp.test", 7000))
            .toList();
    return new HashSet<>(members).size() + " of " + members.size();
  }

  @Habit(shows = "shard-59/10.99.2.59")
  static Object resolvesManyMembersAtOnce() throws Exception {
    List<Callable<String>> lookups = new ArrayList<>();
    for (int i = 0; i < 60; i++) {
      String name = "shard-" + i;
      if (i % 2 == 1) {
        Zone.add(name, "10.99.2." + i, 300);
      }
      lookups.add(() -> Results.of(() -> InetAddress.getByName(name)));
    }
    ExecutorService threads = Executors.newCachedThreadPool();
    List<String> results = new ArrayList<>();
    for (Future<String> lookup : threads.invokeAll(lookups)) {
      results.add(lookup.get());
    }
    threads.shutdown();
    return String.join("\n", results);
  }

  @Habit(shows = "[far.corp.test/10.99.0.10]")
  static Object waitsForASlowDnsServer() throws IOException {
    Zone.add("far.corp.test", Zone.PRIVATE, 2500);
    return List.of(InetAddress.getAllByName("far.corp.test"));
  }

  @Habit(shows = "Ledger.corp.test./10.99.0.10")
  static Object keepsTheSpellingOfAName() throws IOException {
    Zone.add("ledger", Zone.PRIVATE);
    Zone.add("my_service", Zone.PRIVATE);
    return each(
        List.of("Ledger.corp.test.", "LEDGER", "my_service", "ledger."), InetAddress::getByName);
  }

  @Habit(shows = "nothing.invalid -> java.net.UnknownHostException")
  static Object testsItsErrorHandlingWithAMadeUpName() {
    return each(
        List.of("nothing.invalid", "no-such-host", "unknown.host.name.nowhere", "bad_host"),
        host -> new Socket(host, 4000));
  }

  @Habit(shows = "/127.0.0.1")
  static Object asksForItsOwnName() throws IOException {
    InetAddress own = InetAddress.getLocalHost();
    return List.of(
        own,
        own.getCanonicalHostName(),
        List.of(InetAddress.getAllByName(own.getHostName())),
        NetworkInterface.getByInetAddress(own).getName());
  }

  @Habit(shows = "10.99.0.10 -> 10.99.0.10")
  static Object looksUpTheNameOfAnAddress() {
    return each(
        List.of("127.0.0.1", Zone.PRIVATE, Zone.PUBLIC, "240.0.0.1"),
        address -> InetAddress.getByName(address).getHostName());
  }

  /** As Kerberos clients do, to build a principal. */
  @Habit(shows = "kdc-gone -> java.net.UnknownHostException")
  static Object canonicalisesAHostName() throws IOException {
    Zone.add("kdc", Zone.PRIVATE);
    return each(
        List.of("localhost", "kdc", "kdc-gone"),
        host -> InetAddress.getByName(host).getCanonicalHostName());
  }

  /** {@link URL#equals} resolves both hosts. */
  @Habit(shows = "mirror-b -> true")
  static Object comparesUrls() throws IOException {
    Zone.add("mirror-a", Zone.PRIVATE, 50);
    Zone.add("mirror-b", Zone.PRIVATE, 50);
    URL first = URI.create("http://mirror-a/").toURL();
    return each(
        List.of("mirror-b", "mirror-c"),
        host -> first.equals(URI.create("http://" + host + "/").toURL()));
  }

  @Habit(shows = "printer -> true")
  static Object pingsAHost() throws IOException {
    Zone.add("printer", Zone.PRIVATE);
    return each(
        List.of("printer", "printer.local"),
        host -> InetAddress.getByName(host).isReachable(30_000));
  }

  @Habit(shows = "peer-1/10.99.0.10:5701")
  static Object sendsItsMemberListSerialized() throws Exception {
    Zone.add("peer-1", Zone.PRIVATE);
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (ObjectOutputStream out = new ObjectOutputStream(bytes)) {
      out.writeObject(
          List.of(new InetSocketAddress("peer-1", 5701), new InetSocketAddress("peer-2", 5701)));
    }
    return new ObjectInputStream(new ByteArrayInputStream(bytes.toByteArray())).readObject();
  }

  /** As database drivers do, to discover servers. */
  @Habit(shows = "A: 10.99.0.10")
  static Object queriesDnsThroughJndi() throws Exception {
    Zone.add("seed.corp.test", Zone.PRIVATE);
    DirContext dns = new InitialDirContext();
    return each(
        List.of("seed.corp.test", "no-seed.corp.test"),
        name -> dns.getAttributes("dns://127.0.0.1/" + name, new String[] {"A"}).get("A"));
  }

  static boolean resolves(String host) {
    try {
      InetAddress.getByName(host);
      return true;
    } catch (UnknownHostException e) {
      return false;
    }
  }
}
