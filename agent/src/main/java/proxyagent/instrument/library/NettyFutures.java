package proxyagent.instrument.library;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import org.jspecify.annotations.Nullable;

/** Listens to Netty's futures, whose listener interface the agent cannot name. */
final class NettyFutures {
  private NettyFutures() {}

  /** Runs {@code action} on the future's event loop once it is done; returns the listener. */
  static Object whenDone(Object future, Runnable action) {
    Class<?> type = Members.parameterType(future, "addListener");
    Object listener =
        Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, new Listener(action));
    Members.call(future, "addListener", listener);
    return listener;
  }

  private static final class Listener implements InvocationHandler {
    private final Runnable action;

    Listener(Runnable action) {
      this.action = action;
    }

    @Override
    public @Nullable Object invoke(Object listener, Method method, Object[] arguments) {
      switch (method.getName()) {
        case "equals":
          return listener == arguments[0];
        case "hashCode":
          return System.identityHashCode(listener);
        case "toString":
          return "proxyagent listener";
        default:
          action.run();
          return null;
      }
    }
  }
}
