package proxyagent.it.habits;

import static proxyagent.it.harness.Child.soon;

import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.Security;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;

/** Names that come, go and move, and the resolver settings that programs make in {@code main}. */
final class CacheHabits {
  private static final String TTL = "networkaddress.cache.ttl";
  private static final String NEGATIVE_TTL = "networkaddress.cache.negative.ttl";

  private CacheHabits() {}

  @Habit(shows = "false, then this is 10.99.0.10", freshJvm = true)
  static Object waitsForAHostToAppear() throws Exception {
    Security.setProperty(NEGATIVE_TTL, "1");
    try (Service database = Service.greeter(5432)) {
      boolean atFirst = NameHabits.resolves("orders-db");
      Zone.add("orders-db", Zone.PRIVATE);
      soon().until(() -> NameHabits.resolves("orders-db"));
      return atFirst + ", then " + Service.greeting(new Socket("orders-db", 5432));
    }
  }

  @Habit(shows = "this is 10.99.0.10, this is 192.0.2.10, java.net.UnknownHost", freshJvm = true)
  static Object turnsTheCacheOffToFollowAFailover() throws Exception {
    Security.setProperty(TTL, "0");
    Security.setProperty(NEGATIVE_TTL, "0");
    Callable<String> connect = () -> Service.greeting(new Socket("primary", 3306));
    List<String> results = new ArrayList<>();
    try (Service database = Service.greeter(3306)) {
      results.add(Results.of(connect));
      for (String address : List.of(Zone.PRIVATE, Zone.PUBLIC)) {
        Zone.add("primary", address);
        results.add(Results.of(connect));
      }
      Zone.remove("primary");
      results.add(Results.of(connect));
    }
    return results;
  }

  /** Such a name has a placeholder while it is unknown, which must not outlast the app's TTL. */
  @Habit(shows = "new.corp.test/10.99.0.10", freshJvm = true)
  static Object findsARecordThatItHasJustCreated() throws IOException {
    Security.setProperty(NEGATIVE_TTL, "0");
    NameHabits.resolves("new.corp.test");
    Zone.add("new.corp.test", Zone.PRIVATE);
    return InetAddress.getByName("new.corp.test");
  }

  /** A defence against DNS rebinding. */
  @Habit(shows = "pinned.corp.test/192.0.2.10", freshJvm = true)
  static Object cachesAnAddressForEver() throws IOException {
    Security.setProperty(TTL, "-1");
    Zone.add("pinned.corp.test", Zone.PUBLIC);
    InetAddress.getByName("pinned.corp.test");
    Zone.add("pinned.corp.test", "127.0.0.1");
    return InetAddress.getByName("pinned.corp.test");
  }

  @Habit(shows = "[false, false]", freshJvm = true)
  static Object cachesAFailedLookup() throws IOException {
    Security.setProperty(NEGATIVE_TTL, "600");
    boolean atFirst = NameHabits.resolves("optional-cache");
    Zone.add("optional-cache", Zone.PRIVATE);
    return List.of(atFirst, NameHabits.resolves("optional-cache"));
  }

  @Habit(shows = "stub.example.com/10.99.0.10", freshJvm = true)
  static Object bringsItsOwnHostsFile() throws IOException {
    Path hosts = Files.writeString(Path.of("hosts"), Zone.PRIVATE + " stub.example.com\n");
    System.setProperty("jdk.net.hosts.file", hosts.toString());
    return Results.each(List.of("stub.example.com", "unlisted"), InetAddress::getByName);
  }

  @Habit(shows = "0:0:0:0:0:0:0:1", freshJvm = true)
  static Object prefersIpv6() {
    System.setProperty("java.net.preferIPv6Addresses", "true");
    return InetAddress.getLoopbackAddress();
  }
}
