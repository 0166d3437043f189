package proxyagent.jnalog;

/** Drops JNA's log. What matters of it also comes as an exception. */
public final class Logger {
  private Logger() {}

  public static Logger getLogger(String name) {
    return new Logger();
  }

  public boolean isLoggable(Level level) {
    return false;
  }

  public void warning(String message) {}

  public void log(Level level, String message) {}

  public void log(Level level, String message, Object argument) {}

  public void log(Level level, String message, Object[] arguments) {}

  public void log(Level level, String message, Throwable cause) {}
}
