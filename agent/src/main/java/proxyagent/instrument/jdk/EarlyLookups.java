package proxyagent.instrument.jdk;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.List;
import proxyagent.jdk.HiddenField;
import proxyagent.jdk.Jdk;
import proxyagent.jvm.Privileged;

/**
 * The name cache of Java 8 before update 381. There the method that asks the resolver also fills
 * the cache, so the agent's own lookups must not go through it.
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
    // Reflection ignores the owner of a static field.
    Object services = HiddenField.of(InetAddress.class, "nameServices").get(InetAddress.class);
    for (Object service : (List<?>) services) {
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
}
