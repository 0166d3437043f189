package proxyagent.jdk;

import java.io.IOException;
import java.lang.instrument.Instrumentation;
import java.lang.reflect.Method;
import java.net.ProtocolFamily;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.util.Collections;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import jdk.internal.misc.Unsafe;
import org.jspecify.annotations.Nullable;

/** The implementation for Java 11 and newer. */
final class ModularJdk extends Jdk {
  @Override
  public void openInternals(Instrumentation jvm) {
    Set<Module> agent = Collections.singleton(Jdk.class.getModule());
    Map<String, Set<Module>> opens = new HashMap<>();
    for (String name :
        new String[] {"sun.nio.ch", "java.net", "java.lang", "java.nio.channels.spi"}) {
      opens.put(name, agent);
    }
    redefine(
        jvm,
        Object.class,
        Collections.emptySet(),
        Collections.singletonMap("jdk.internal.misc", agent),
        opens);
  }

  @Override
  public void showToJdk(Instrumentation jvm, Class<?> hook) {
    redefine(
        jvm,
        Object.class,
        Collections.singleton(hook.getModule()),
        Collections.emptyMap(),
        Collections.emptyMap());
  }

  @Override
  public void open(Instrumentation jvm, Class<?> type) {
    // Even if it is open: Java 11 opens the JDK to all, but then warns of each access.
    redefine(
        jvm,
        type,
        Collections.emptySet(),
        Collections.emptyMap(),
        Collections.singletonMap(
            type.getPackageName(), Collections.singleton(Jdk.class.getModule())));
  }

  /** Needs no Instrumentation, which a command lacks. Both have java.lang open. */
  @Override
  public void export(Class<?> type) throws ReflectiveOperationException {
    Method export = Module.class.getDeclaredMethod("implAddExports", String.class, Module.class);
    export.setAccessible(true);
    export.invoke(type.getModule(), type.getPackageName(), Jdk.class.getModule());
  }

  private static void redefine(
      Instrumentation jvm,
      Class<?> member,
      Set<Module> reads,
      Map<String, Set<Module>> exports,
      Map<String, Set<Module>> opens) {
    jvm.redefineModule(
        member.getModule(), reads, exports, opens, Collections.emptySet(), Collections.emptyMap());
  }

  @Override
  public void defineInBootLoader(byte[] bytes) {
    Unsafe.getUnsafe().defineClass(null, bytes, 0, bytes.length, null, null);
  }

  /** Reflection would cost milliseconds. */
  @Override
  public Object instantiate(Class<?> type) throws InstantiationException {
    return Unsafe.getUnsafe().allocateInstance(type);
  }

  @Override
  public boolean hasModule(String name) {
    return ModuleLayer.boot().findModule(name).isPresent();
  }

  @Override
  public Thread newThread(ThreadGroup group, Runnable work, String name, long stackBytes) {
    return new Thread(group, work, name, stackBytes, false);
  }

  @Override
  public SocketChannel openChannel(@Nullable ProtocolFamily family) throws IOException {
    return family == null || VERSION < 17 ? SocketChannel.open() : SocketChannel.open(family);
  }

  @Override
  public void select(Selector selector, Consumer<SelectionKey> action, long millis)
      throws IOException {
    if (millis < 0) {
      selector.selectNow(action);
    } else {
      selector.select(action, millis);
    }
  }
}
