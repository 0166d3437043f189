package proxyagent.log;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.time.Instant;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import org.slf4j.Marker;
import org.slf4j.helpers.LegacyAbstractLogger;
import org.slf4j.helpers.MessageFormatter;
import proxyagent.jdk.Processes;

/**
 * The agent's SLF4J backend. It is made directly, since {@code LoggerFactory} would obey the app's
 * {@code slf4j.provider} property.
 */
final class LineLogger extends LegacyAbstractLogger {
  private static final long serialVersionUID = 1;

  private final transient @Nullable OutputStream file;
  private final transient OutputStream stderr;

  LineLogger(@Nullable OutputStream file, OutputStream stderr) {
    this.name = "proxyagent";
    this.file = file;
    this.stderr = stderr;
  }

  /** Returns this, for a caller that must return something. */
  LineLogger log(LogLevel level, String format, @Nullable Object[] arguments) {
    switch (level) {
      case WARN:
        warn(format, arguments);
        break;
      case INFO:
        info(format, arguments);
        break;
      case DEBUG:
        debug(format, arguments);
        break;
      case OFF:
        break;
    }
    return this;
  }

  @Override
  protected void handleNormalizedLoggingCall(
      org.slf4j.event.Level level,
      @Nullable Marker marker,
      String format,
      @Nullable Object @Nullable [] arguments,
      @Nullable Throwable cause) {
    StringWriter text = new StringWriter();
    PrintWriter line = new PrintWriter(text);
    line.print(name + " " + level.name().toLowerCase(Locale.ROOT) + ": ");
    // A host name or a proxy's reply must not inject a log line or a terminal escape.
    line.println(
        MessageFormatter.basicArrayFormat(format, arguments).replaceAll("\\p{Cntrl}", "?"));
    if (cause != null) {
      cause.printStackTrace(line);
    }
    if (file == null) {
      toStderr(text.toString());
      return;
    }
    try {
      file.write((Instant.now() + " " + Processes.CURRENT.self() + " " + text).getBytes(UTF_8));
    } catch (IOException e) {
      // A warning may be the only sign that a connection went direct.
      if (Log.isNew("log-file")) {
        toStderr(name + " warn: " + Log.cannotWrite(e) + System.lineSeparator());
      }
      if (level == org.slf4j.event.Level.WARN) {
        toStderr(text.toString());
      }
    }
  }

  private void toStderr(String text) {
    try {
      stderr.write(text.getBytes(UTF_8));
    } catch (IOException closed) {
      // There is nowhere left to say it.
    }
  }

  @Override
  protected @Nullable String getFullyQualifiedCallerName() {
    return null;
  }

  @Override
  public boolean isTraceEnabled() {
    return false;
  }

  @Override
  public boolean isDebugEnabled() {
    return Log.enabled(LogLevel.DEBUG);
  }

  @Override
  public boolean isInfoEnabled() {
    return Log.enabled(LogLevel.INFO);
  }

  @Override
  public boolean isWarnEnabled() {
    return Log.enabled(LogLevel.WARN);
  }

  @Override
  public boolean isErrorEnabled() {
    return Log.enabled(LogLevel.WARN);
  }
}
