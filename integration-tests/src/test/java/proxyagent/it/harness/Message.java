package proxyagent.it.harness;

import java.io.Serializable;
import java.util.List;

/** An HTTP/1 request or reply as it crossed the wire. Trailers follow the headers in the list. */
public record Message(String firstLine, List<String> headers, String body) implements Serializable {
  public String method() {
    return firstLine.split(" ")[0];
  }

  public String target() {
    return firstLine.split(" ")[1];
  }

  public int status() {
    return Integer.parseInt(firstLine.split(" ")[1]);
  }

  /** The first value of a header, or null. */
  public String header(String name) {
    return headers.stream()
        .filter(line -> line.regionMatches(true, 0, name + ":", 0, name.length() + 1))
        .map(line -> line.substring(name.length() + 1).trim())
        .findFirst()
        .orElse(null);
  }
}
