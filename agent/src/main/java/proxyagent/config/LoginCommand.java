package proxyagent.config;

import java.io.File;
import java.io.IOException;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import proxyagent.jdk.Jdk;
import proxyagent.jvm.ProcessOutput;
import proxyagent.log.Log;

/** A login that {@code proxy-user-command} prints. No message holds anything that it printed. */
final class LoginCommand extends LoginSource {
  /** Time to answer a keychain's prompt, within the default connect timeout. */
  private static final int TIMEOUT_SECONDS = 20;

  /** For so long a failure also answers the requests that were queued behind it. */
  private static final long FAILURE_NANOS = 1_000_000_000L;

  /** Carries the command to the shell: other users can read a command line. */
  private static final String VARIABLE = "PROXY_LOGIN_COMMAND";

  private final String command;
  private final File folder;
  private volatile @Nullable Credentials latest;
  private volatile boolean due = true;
  private volatile boolean running;
  private volatile long ended;

  /** Whether the last run gave a login that the one before did not. */
  private volatile boolean changed;

  private volatile @Nullable String failure;

  LoginCommand(Setting setting, File folder) throws ConfigException {
    super(null, setting.label());
    this.command = setting.value;
    this.folder = folder;
    if (setting.file != null && Ownership.othersCanChange(setting.file)) {
      throw new ConfigException(
          origin()
              + " is refused, since another user can change that file; make it"
              + " yours alone (chmod go-w), or set "
              + Option.PROXY_USER_COMMAND.variable());
    }
  }

  @Override
  public @Nullable Credentials latest() {
    return latest;
  }

  @Override
  public boolean needsFetch(boolean refused) {
    // A site that the proxy forbids with 407 makes it run again. Other sites do not wait for that.
    return due && (refused || latest == null || !running);
  }

  @Override
  public synchronized void fetch() {
    if (due && (failure == null || System.nanoTime() - ended > FAILURE_NANOS)) {
      running = true;
      Credentials before = latest;
      try {
        latest = run();
        failure = null;
      } catch (ConfigException e) {
        // Requests go on with the login from before, or with none: many need none.
        failure = e.getMessage();
        Log.warnOnce("login command", "{}", String.valueOf(failure));
      } finally {
        ended = System.nanoTime();
        changed = !Objects.equals(before, latest);
        due = latest == null;
        running = false;
      }
    }
  }

  @Override
  public @Nullable String failure() {
    return failure;
  }

  @Override
  public boolean mayHaveReplaced(Credentials refused, long since) {
    if (due || !refused.equals(latest)) {
      return true;
    }
    // One thread may find the password paused before the one that was refused has got here.
    boolean old = changed || ended - since < 0;
    if (old) {
      due = true;
    }
    return old;
  }

  @Override
  public boolean canChange() {
    return true;
  }

  private Credentials run() throws ConfigException {
    ProcessOutput output;
    try {
      output = ProcessOutput.of(shell(), "it", TIMEOUT_SECONDS);
    } catch (IOException | SecurityException e) {
      throw new ConfigException(origin() + " failed: " + e.getMessage() + "; try it in a shell", e);
    }
    if (output.exitCode != 0) {
      throw new ConfigException(
          origin() + " failed with exit code " + output.exitCode + "; try it in a shell");
    }
    return parse(output.bytes, "the output of " + origin());
  }

  private ProcessBuilder shell() {
    ProcessBuilder shell =
        Jdk.WINDOWS
            ? new ProcessBuilder("cmd.exe", "/d", "/c", "call", "%" + VARIABLE + "%")
            : new ProcessBuilder("/bin/sh", "-c", "eval \"$" + VARIABLE + "\"");
    shell.directory(folder.isDirectory() ? folder : null);
    shell.redirectError(new File(Jdk.WINDOWS ? "NUL" : "/dev/null"));
    Map<String, String> environment = shell.environment();
    // A command that is a JVM with the agent must not run itself for a login of its own.
    environment.values().removeIf(value -> value.contains(Option.PROXY_USER_COMMAND.key() + "="));
    environment.remove(Option.PROXY_USER_COMMAND.variable());
    environment.remove(Variables.INHERITED);
    environment.put(Option.PROXY_USER.variable(), ":");
    environment.put(VARIABLE, command);
    return shell;
  }
}
