package proxyagent.instrument.jdk;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.List;
import java.util.Map;
import proxyagent.jdk.HiddenField;
import proxyagent.jdk.Jdk;
import proxyagent.jvm.Privileged;

/**
 * The name cache of Java 8 before update 381. There the method that asks the resolver also fills
 * the cache, so its hook skips both, and the agent's own lookups must not go through it.
 */
final class EarlyLookups {
  static final boolean IN_USE =
      Jdk.VERSION == 8 && HiddenField.find(InetAddress.class, "addressCache") != null;

  private EarlyLookups() {}

  /** Asks each name service in turn, as the JDK does, and caches nothing. */
  static InetAddress[] ask(String name) throws ReflectiveOperationException {
    if (Privileged.isNeeded()) {
      return Privileged.call(() -> ask(name));
    }
    Method lookup =
        Class.forName("sun.net.spi.nameservice.NameService")
            .getMethod("lookupAllHostAddr", String.class);
    InvocationTargetException failure =
        new InvocationTargetException(new UnknownHostException(name));
    for (Object service : (List<?>) field("nameServices")) {
      try {
        return (InetAddress[]) lookup.invoke(service, name);
      } catch (InvocationTargetException e) {
        failure = e;
      }
    }
    if (name.equalsIgnoreCase("localhost")) {
      return new InetAddress[] {InetAddress.getLoopbackAddress()};
    }
    throw failure;
  }

  static void remember(String name, InetAddress[] addresses) {
    try {
      Method put =
          InetAddress.class.getDeclaredMethod(
              "cacheAddresses", String.class, InetAddress[].class, boolean.class);
      put.setAccessible(true);
      put.invoke(null, name, addresses, true);
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("this JVM cannot cache a lookup", e);
    }
  }

  static void clear() {
    Object found = field("addressCache");
    HiddenField entries = HiddenField.of(found.getClass(), "cache");
    // The JDK guards both caches with the first.
    synchronized (found) {
      ((Map<?, ?>) entries.get(found)).clear();
      ((Map<?, ?>) entries.get(field("negativeCache"))).clear();
    }
  }

  /** Reflection ignores the owner of a static field. */
  private static Object field(String name) {
    return HiddenField.of(InetAddress.class, name).get(InetAddress.class);
  }
}
