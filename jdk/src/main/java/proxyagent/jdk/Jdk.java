package proxyagent.jdk;

import java.io.File;
import java.io.IOException;
import java.lang.instrument.Instrumentation;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.net.ProtocolFamily;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.security.ProtectionDomain;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The JDK that the agent runs on. This class is for Java 8; {@link ModularJdk} overrides it. */
public class Jdk {
  /** 8, 11, 17 and so on. */
  public static final int VERSION = version();

  public static final boolean WINDOWS = File.separatorChar == '\\';
  public static final boolean MAC = System.getProperty("os.name", "").startsWith("Mac");

  @SuppressWarnings("ClassInitializationDeadlock") // Nothing else names the subclass.
  public static final Jdk CURRENT = VERSION == 8 ? new Jdk() : new ModularJdk();

  Jdk() {}

  private static int version() {
    String version = System.getProperty("java.specification.version");
    return Integer.parseInt(version.substring(version.indexOf('.') + 1));
  }

  /** Lets the agent's loader reach the JDK's internals. */
  public void openInternals(Instrumentation jvm) {}

  /** Lets the JDK's own packages use this class, which is in the boot loader. */
  public void showToJdk(Instrumentation jvm, Class<?> hook) {}

  /** Lets the agent reach the private members of a class. */
  public void open(Instrumentation jvm, Class<?> type) {}

  /** Lets the agent use a public class of a package that its module keeps to itself. */
  public void export(Class<?> type) throws ReflectiveOperationException {}

  public void defineInBootLoader(byte[] bytes) throws ReflectiveOperationException {
    Class<?> unsafe = Class.forName("sun.misc.Unsafe");
    Field instance = unsafe.getDeclaredField("theUnsafe");
    instance.setAccessible(true);
    unsafe
        .getMethod(
            "defineClass",
            String.class,
            byte[].class,
            int.class,
            int.class,
            ClassLoader.class,
            ProtectionDomain.class)
        .invoke(instance.get(null), null, bytes, 0, bytes.length, null, null);
  }

  /** Makes an object of a class that is not public, and whose constructor does nothing. */
  public Object instantiate(Class<?> type) throws ReflectiveOperationException {
    Constructor<?> constructor = type.getDeclaredConstructor();
    constructor.setAccessible(true);
    return constructor.newInstance();
  }

  /** Java 8 counts as having them all. */
  public boolean hasModule(String name) {
    return true;
  }

  /** A thread with none of this one's inheritable thread-locals. */
  public Thread newThread(ThreadGroup group, Runnable work, String name, long stackBytes) {
    Thread thread = new Thread(group, work, name, stackBytes);
    HiddenField.of(Thread.class, "inheritableThreadLocals").set(thread, null);
    return thread;
  }

  /** Only from Java 17 does a socket have a family of its own. */
  public SocketChannel openChannel(@Nullable ProtocolFamily family) throws IOException {
    return SocketChannel.open();
  }

  /**
   * Gives each ready key to {@code action}. Waits without end for 0 ms, and not at all for less.
   */
  public void select(Selector selector, Consumer<SelectionKey> action, long millis)
      throws IOException {
    if ((millis < 0 ? selector.selectNow() : selector.select(millis)) > 0) {
      selector.selectedKeys().forEach(action);
      selector.selectedKeys().clear();
    }
  }
}
