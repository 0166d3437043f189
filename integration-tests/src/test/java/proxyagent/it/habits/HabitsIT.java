package proxyagent.it.habits;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Named.named;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.net.Socket;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.PrivateAddress;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TestCa;

/** Runs each {@link Habit} without the agent and with it, at its default settings. */
class HabitsIT {
  private static final List<Class<?>> GROUPS =
      List.of(
          NameHabits.class,
          CacheHabits.class,
          GuardHabits.class,
          ServerHabits.class,
          SocketHabits.class,
          UdpHabits.class,
          WebHabits.class,
          LibraryHabits.class,
          OwnProxyHabits.class);

  /** A habit's name or a part of it, to run only that. */
  private static final String ONLY = System.getProperty("habit", "");

  private static final Map<List<Object>, App> CHILDREN = new HashMap<>();

  /** Squid logs a tunnel when it closes, which may be during the next habit. */
  private static final Set<String> PROXIED_SO_FAR = new HashSet<>();

  @AutoClose private static Zone zone;
  @AutoClose private static Squid squid;
  @AutoClose private static Origin origin;
  @AutoClose private static PrivateAddress privateAddress;

  @BeforeAll
  static void start() throws IOException {
    Network.requireIsolation();
    zone = new Zone();
    squid = Squid.basic();
    origin = Origin.onStandardPorts();
    privateAddress = new PrivateAddress();
  }

  @AfterAll
  static void stop() {
    CHILDREN.values().forEach(App::close);
  }

  static Stream<Arguments> habits() {
    List<Method> habits =
        GROUPS.stream()
            .flatMap(group -> Stream.of(group.getDeclaredMethods()))
            .filter(method -> method.isAnnotationPresent(Habit.class))
            .filter(method -> method.getName().contains(ONLY))
            .sorted(Comparator.comparing(Method::getName))
            .toList();
    return Jdk.all().stream()
        .flatMap(jdk -> habits.stream().map(each -> arguments(named(each.getName(), each), jdk)));
  }

  @ParameterizedTest(name = "{0}, {1}")
  @MethodSource("habits")
  void theAgentChangesNothing(Method method, Jdk jdk) throws Exception {
    Habit habit = method.getAnnotation(Habit.class);
    String name = method.getName();
    PROXIED_SO_FAR.addAll(List.of(habit.proxied()));

    String without = run(method, jdk, false);
    assertThat(without).as("%s without the agent", name).contains(habit.shows());
    flushLog();
    squid.clearLog();
    String with = run(method, jdk, true);

    assertThat(with).as("%s with the agent", name).isEqualTo(without);
    for (String expected : habit.proxied()) {
      squid.awaitEntries(1, entry -> request(entry).equals(expected));
    }
    assertThat(flushLog()).as("what %s asked of the proxy", name).isSubsetOf(PROXIED_SO_FAR);
  }

  private static String run(Method habit, Jdk jdk, boolean agent) throws Exception {
    zone.clear();
    Class<?> group = habit.getDeclaringClass();
    String name = habit.getName();
    App.Task<String> task = () -> invoke(group, name);
    if (habit.getAnnotation(Habit.class).freshJvm()) {
      try (App child = open(jdk, agent)) {
        return child.call(task);
      }
    }
    return CHILDREN.computeIfAbsent(List.of(jdk, agent), key -> open(jdk, agent)).call(task);
  }

  /** In the child. */
  private static String invoke(Class<?> group, String name) throws ReflectiveOperationException {
    try {
      return String.valueOf(group.getDeclaredMethod(name).invoke(null));
    } catch (InvocationTargetException e) {
      return e.getCause().toString();
    }
  }

  private static App open(Jdk jdk, boolean agent) {
    Jvm jvm =
        zone.serve(Jvm.on(jdk))
            .proxy(squid.url())
            .flags("-D" + WebHabits.TRUST_STORE_PROPERTY + "=" + TestCa.shared().trustStore());
    return (agent ? jvm : jvm.withoutAgent()).open();
  }

  /** Waits until Squid has logged a request sent after all others, and returns those others. */
  private static List<String> flushLog() throws IOException {
    String marker = "http://marker.test/" + UUID.randomUUID();
    try (Peer proxy = new Peer(new Socket("127.0.0.1", squid.port()))) {
      proxy.sendHead("GET " + marker + " HTTP/1.0");
      proxy.readToEnd();
    }
    squid.awaitEntry("GET", marker);
    return squid.log().stream()
        .filter(entry -> !entry.url().equals(marker))
        .map(HabitsIT::request)
        .toList();
  }

  private static String request(Squid.Entry entry) {
    return entry.method() + " " + entry.url();
  }
}
