package proxyagent.jvm;

import java.util.AbstractMap;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** The factories for unchangeable collections that Java 8 lacks. Sets and maps keep their order. */
public final class Immutable {
  private Immutable() {}

  @SafeVarargs
  @SuppressWarnings("varargs")
  public static <T> List<T> list(T... items) {
    return Collections.unmodifiableList(Arrays.asList(items.clone()));
  }

  public static <T> List<T> copyOf(Collection<? extends T> items) {
    return Collections.unmodifiableList(new ArrayList<>(items));
  }

  @SafeVarargs
  @SuppressWarnings("varargs")
  public static <T> Set<T> set(T... items) {
    return Collections.unmodifiableSet(new LinkedHashSet<>(Arrays.asList(items)));
  }

  public static <K, V> Map.Entry<K, V> entry(K key, V value) {
    return new AbstractMap.SimpleImmutableEntry<>(key, value);
  }

  @SafeVarargs
  public static <K, V> Map<K, V> map(Map.Entry<? extends K, ? extends V>... entries) {
    Map<K, V> map = new LinkedHashMap<>();
    for (Map.Entry<? extends K, ? extends V> entry : entries) {
      map.put(entry.getKey(), entry.getValue());
    }
    return Collections.unmodifiableMap(map);
  }
}
