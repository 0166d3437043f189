package java.lang;

import java.io.IOException;
import java.util.Map;

final class ProcessImpl {
  static native Process start(
      String[] command,
      Map<String, String> environment,
      String directory,
      ProcessBuilder.Redirect[] redirects,
      boolean mergesErrors)
      throws IOException;
}
