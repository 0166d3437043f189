package proxyagent.start;

import java.io.File;
import java.io.IOException;
import proxyagent.config.ConfigException;
import proxyagent.config.Option;
import proxyagent.config.Settings;
import proxyagent.log.Log;
import proxyagent.log.LogLevel;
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
    String path = settings.get(Option.LOG_FILE);
    try {
      try {
        Log.configure(settings.logLevel(), path);
      } catch (IOException e) {
        if (path == null || !mayCreate(new File(path).getAbsoluteFile())) {
          throw e;
        }
        // The setting is right, and a full disk must not stop every JVM.
        Log.configure(settings.logLevel() == LogLevel.OFF ? LogLevel.OFF : LogLevel.WARN, null);
        Log.warn("{}", Log.cannotWrite(e));
      }
    } catch (IOException e) {
      throw new ConfigException(
          "log-file: cannot write " + e.getMessage() + "; name a file in a writable folder");
    }
  }

  private static boolean mayCreate(File file) {
    File folder = file.getParentFile();
    return !file.exists() && folder != null && folder.isDirectory() && folder.canWrite();
  }
}
