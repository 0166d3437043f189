package proxyagent.start;

import java.io.IOException;
import proxyagent.config.ConfigException;
import proxyagent.config.Option;
import proxyagent.config.Settings;
import proxyagent.log.Log;
import proxyagent.tls.TlsFiles;

/** Tries the files that settings name, for the agent and for the commands alike. */
public final class Preflight {
  private Preflight() {}

  /** Opens the log first, so that it governs the warnings about the other files. */
  public static void check(Settings settings) throws ConfigException {
    openLog(settings);
    if (settings.get(Option.CACERT) != null
        || settings.get(Option.PROXY_CACERT) != null
        || settings.get(Option.PROXY_CERT) != null) {
      TlsFiles.check(settings);
    }
  }

  static void openLog(Settings settings) throws ConfigException {
    try {
      Log.configure(settings.logLevel(), settings.get(Option.LOG_FILE));
    } catch (IOException e) {
      throw new ConfigException(
          "log-file: cannot write " + e.getMessage() + "; name a file in a writable folder");
    }
  }
}
