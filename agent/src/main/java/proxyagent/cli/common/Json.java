package proxyagent.cli.common;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Writes JSON in ASCII, so that the terminal's encoding does not matter. */
public final class Json {
  private Json() {}

  /** An object of names and values in turn. A null value leaves its name out. */
  public static Map<String, Object> object(@Nullable Object... namesAndValues) {
    Map<String, Object> object = new LinkedHashMap<>();
    for (int i = 0; i < namesAndValues.length; i += 2) {
      Object value = namesAndValues[i + 1];
      if (value != null) {
        object.put(String.valueOf(namesAndValues[i]), value);
      }
    }
    return object;
  }

  public static void print(Map<String, ?> object) {
    System.out.println(text(object, ""));
  }

  private static String text(Object value, String indent) {
    String deeper = indent + "  ";
    if (value instanceof Map) {
      Map<?, ?> map = (Map<?, ?>) value;
      Stream<String> members =
          map.entrySet().stream().map(e -> quote(e.getKey()) + ": " + text(e.getValue(), deeper));
      return block("{", members, "}", indent);
    } else if (value instanceof List<?>) {
      return block("[", ((List<?>) value).stream().map(item -> text(item, deeper)), "]", indent);
    }
    return value instanceof Number || value instanceof Boolean ? value.toString() : quote(value);
  }

  private static String block(String open, Stream<String> items, String close, String indent) {
    String body = items.map(item -> "\n  " + indent + item).collect(Collectors.joining(","));
    return open + body + (body.isEmpty() ? "" : "\n" + indent) + close;
  }

  private static String quote(Object value) {
    return value
        .toString()
        .chars()
        .mapToObj(Json::escape)
        .collect(Collectors.joining("", "\"", "\""));
  }

  private static String escape(int c) {
    if (c == '"' || c == '\\') {
      return "\\" + (char) c;
    }
    return c < ' ' || c > '~' ? String.format("\\u%04x", c) : String.valueOf((char) c);
  }
}
