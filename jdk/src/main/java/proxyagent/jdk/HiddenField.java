package proxyagent.jdk;

import java.lang.reflect.Field;
import jdk.internal.misc.Unsafe;
import org.jspecify.annotations.Nullable;

/**
 * A private field of the JDK's. Reflection serves on Java 8 and 11; later its first use is slow.
 */
public final class HiddenField {
  private final @Nullable Field reflected;
  private final long offset;

  private HiddenField(@Nullable Field reflected, long offset) {
    this.reflected = reflected;
    this.offset = offset;
  }

  public static HiddenField of(Class<?> owner, String name) {
    HiddenField field = find(owner, name);
    if (field == null) {
      throw new IllegalStateException("this JVM lacks " + owner.getName() + "." + name);
    }
    return field;
  }

  /** Null if this JDK has no such field. */
  public static @Nullable HiddenField find(Class<?> owner, String name) {
    try {
      if (Jdk.VERSION >= 17) {
        return new HiddenField(null, Unsafe.getUnsafe().objectFieldOffset(owner, name));
      }
      Field field = owner.getDeclaredField(name);
      field.setAccessible(true);
      return new HiddenField(field, 0);
    } catch (NoSuchFieldException | InternalError absent) {
      return null;
    }
  }

  public Object get(Object owner) {
    return reflected == null
        ? Unsafe.getUnsafe().getReference(owner, offset)
        : reflect(reflected, owner);
  }

  public int getInt(Object owner) {
    return reflected == null
        ? Unsafe.getUnsafe().getIntVolatile(owner, offset)
        : (Integer) reflect(reflected, owner);
  }

  public boolean getBoolean(Object owner) {
    return reflected == null
        ? Unsafe.getUnsafe().getBooleanVolatile(owner, offset)
        : (Boolean) reflect(reflected, owner);
  }

  /** An {@code Integer} is for an int field. */
  public void set(Object owner, @Nullable Object value) {
    if (reflected != null) {
      try {
        reflected.set(owner, value);
      } catch (IllegalAccessException e) {
        throw new IllegalStateException(e);
      }
    } else if (value instanceof Integer) {
      Unsafe.getUnsafe().putInt(owner, offset, (Integer) value);
    } else {
      Unsafe.getUnsafe().putReference(owner, offset, value);
    }
  }

  private static Object reflect(Field field, Object owner) {
    try {
      return field.get(owner);
    } catch (IllegalAccessException e) {
      throw new IllegalStateException(e);
    }
  }
}
