package proxyagent.instrument.library;

import java.lang.invoke.MethodType;
import java.lang.reflect.AccessibleObject;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.UndeclaredThrowableException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import proxyagent.instrument.weave.Patcher;
import proxyagent.jvm.Privileged;

/**
 * Reaches the fields and methods of a library's objects by name, private ones included. A member
 * that is not there is a {@link HookMismatch}.
 */
final class Members {
  // The values hold no type of the agent's, so a library's class keeps none of ours alive.
  private static final ClassValue<Map<String, Optional<Field>>> FIELDS = new Cache<>();
  private static final ClassValue<Map<String, List<Method>>> METHODS = new Cache<>();

  private Members() {}

  static boolean hasField(Object target, String name) {
    return findField(target.getClass(), name).isPresent();
  }

  static @Nullable Object get(Object target, String name) {
    try {
      return field(target, name).get(target);
    } catch (IllegalAccessException e) {
      throw new HookMismatch("cannot read " + name + " of " + target.getClass().getName(), e);
    }
  }

  /** Reads a field that is never null. */
  static <T> T get(Class<T> type, Object target, String name) {
    return checked(type, get(target, name), target, name);
  }

  static void set(Object target, String name, @Nullable Object value) {
    try {
      field(target, name).set(target, value);
    } catch (IllegalAccessException | IllegalArgumentException e) {
      throw new HookMismatch("cannot set " + name + " of " + target.getClass().getName(), e);
    }
  }

  static boolean hasMethod(Object target, String name, int parameters) {
    for (Method method : methods(target.getClass(), name)) {
      if (method.getParameterCount() == parameters) {
        return true;
      }
    }
    return false;
  }

  /** The type of the first parameter of a method that has no overloads. */
  static Class<?> parameterType(Object target, String name) {
    for (Method method : methods(target.getClass(), name)) {
      if (method.getParameterCount() > 0) {
        return method.getParameterTypes()[0];
      }
    }
    throw noMethod(target, name);
  }

  /**
   * Calls the method of this name that takes these arguments.
   *
   * @throws UndeclaredThrowableException around whatever the method throws
   */
  static @Nullable Object call(Object target, String name, @Nullable Object... arguments) {
    for (Method method : methods(target.getClass(), name)) {
      if (takes(method, arguments)) {
        try {
          return method.invoke(target, arguments);
        } catch (InvocationTargetException e) {
          throw new UndeclaredThrowableException(e.getCause());
        } catch (IllegalAccessException e) {
          throw new HookMismatch("cannot call " + name + " of " + target.getClass().getName(), e);
        }
      }
    }
    throw noMethod(target, name);
  }

  /** Calls a method that never returns null. */
  static <T> T ask(Class<T> type, Object target, String name, @Nullable Object... arguments) {
    return checked(type, call(target, name, arguments), target, name);
  }

  static Object ask(Object target, String name) {
    return ask(Object.class, target, name);
  }

  private static <T> T checked(Class<T> type, @Nullable Object value, Object target, String name) {
    if (value == null || !type.isInstance(value)) {
      throw new HookMismatch(
          name + " of " + target.getClass().getName() + " is no " + type.getName());
    }
    return type.cast(value);
  }

  private static HookMismatch noMethod(Object target, String name) {
    return new HookMismatch(target.getClass().getName() + " has no fitting method " + name);
  }

  private static Field field(Object target, String name) {
    Optional<Field> field = findField(target.getClass(), name);
    if (!field.isPresent()) {
      throw new HookMismatch(target.getClass().getName() + " has no field " + name);
    }
    return field.get();
  }

  private static Optional<Field> findField(Class<?> type, String name) {
    if (Privileged.isNeeded()) {
      return Privileged.call(() -> findField(type, name));
    }
    Optional<Field> known = FIELDS.get(type).get(name);
    if (known == null) {
      known = Optional.empty();
      for (Class<?> c = type; c != null && !known.isPresent(); c = c.getSuperclass()) {
        for (Field field : c.getDeclaredFields()) {
          if (field.getName().equals(name)) {
            known = Optional.of(opened(field));
          }
        }
      }
      FIELDS.get(type).put(name, known);
    }
    return known;
  }

  private static List<Method> methods(Class<?> type, String name) {
    if (Privileged.isNeeded()) {
      return Privileged.call(() -> methods(type, name));
    }
    List<Method> known = METHODS.get(type).get(name);
    if (known == null) {
      known = new ArrayList<>();
      for (Class<?> c = type; c != null && c != Object.class; c = c.getSuperclass()) {
        for (Method method : c.getDeclaredMethods()) {
          if (method.getName().equals(name)) {
            known.add(opened(method));
          }
        }
      }
      for (Method method : type.getMethods()) {
        if (method.isDefault() && method.getName().equals(name)) {
          known.add(opened(method));
        }
      }
      METHODS.get(type).put(name, known);
    }
    return known;
  }

  private static <T extends AccessibleObject & Member> T opened(T member) {
    try {
      member.setAccessible(true);
    } catch (RuntimeException closed) {
      Patcher.open(member.getDeclaringClass());
      member.setAccessible(true);
    }
    return member;
  }

  private static boolean takes(Method method, @Nullable Object[] arguments) {
    if (method.getParameterCount() != arguments.length) {
      return false;
    }
    Class<?>[] types = method.getParameterTypes();
    for (int i = 0; i < types.length; i++) {
      Class<?> type = types[i];
      boolean fits =
          type.isPrimitive()
              ? MethodType.methodType(type).wrap().returnType().isInstance(arguments[i])
              : arguments[i] == null || type.isInstance(arguments[i]);
      if (!fits) {
        return false;
      }
    }
    return true;
  }

  private static final class Cache<V> extends ClassValue<Map<String, V>> {
    @Override
    protected Map<String, V> computeValue(Class<?> type) {
      return new ConcurrentHashMap<>();
    }
  }
}
