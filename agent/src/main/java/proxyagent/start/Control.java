package proxyagent.start;

import java.io.File;
import java.io.IOException;
import java.lang.instrument.Instrumentation;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;
import proxyagent.config.ConfigException;
import proxyagent.config.Settings;
import proxyagent.config.Variables;
import proxyagent.jdk.UnixSockets;
import proxyagent.log.Log;

/**
 * Carries out one command of the tool's in a running JVM. The agent's argument is only the path of
 * a private socket; the command and its outcome cross that, or a {@link Mailbox} beside it.
 */
public final class Control implements BiConsumer<String, Instrumentation> {
  /** The attached settings with their sources in the caller's shell, which are not known here. */
  private static @Nullable Object attachedSettings;

  private final File jar;

  public Control(File jar) {
    this.jar = jar;
  }

  @Override
  public void accept(String socket, Instrumentation jvm) {
    try {
      Path path = Paths.get(socket);
      Path folder = path.getParent();
      if (UnixSockets.EXIST && Files.exists(path)) {
        try (SocketChannel tool = UnixSockets.connect(path)) {
          Messages.send(
              Channels.newOutputStream(tool),
              answer(Messages.receive(Channels.newInputStream(tool)), jvm));
        }
      } else if (folder != null && String.valueOf(folder.getFileName()).startsWith("proxyagent")) {
        Mailbox mailbox = new Mailbox(folder);
        mailbox.put(Mailbox.REPLY, answer(mailbox.ask(), jvm));
      } else {
        throw new NoSuchFileException(socket);
      }
    } catch (IOException | InvalidPathException e) {
      // The argument is not quoted: from jcmd or the like it may be options, with a password.
      Log.warn(
          "the agent was loaded but got no command ({}); use java -jar proxyagent.jar attach PID",
          e.getClass().getSimpleName());
    }
  }

  private Map<String, Object> answer(Map<String, Object> request, Instrumentation jvm) {
    try {
      switch (String.valueOf(request.get("command"))) {
        case "attach":
          return attach(request, jvm);
        case "detach":
          return detach();
        case "status":
          return Status.of(attachedSettings);
        default:
          return error("it has an older agent, which lacks this command; use that version's jar");
      }
    } catch (ConfigException e) {
      return error(String.valueOf(e.getMessage()));
    } catch (RuntimeException | Error e) {
      return error("the agent cannot run (" + e + "); use a newer proxyagent, or an OpenJDK build");
    }
  }

  private Map<String, Object> attach(Map<String, Object> request, Instrumentation jvm)
      throws ConfigException {
    Settings settings;
    try {
      // With the way to a config file, and not its password, this JVM follows a change.
      Object ways = request.get("ways");
      settings = settingsFrom(ways != null ? ways : request.get("variables"));
    } catch (ConfigException anotherUsersFile) {
      settings = settingsFrom(request.get("variables"));
    }
    Installation.apply(settings, jvm, jar);
    List<String> problems = Installation.confirm();
    if (!problems.isEmpty()) {
      detach();
      return error(
          "the agent is not active, since hooks do not fit ("
              + String.join("; ", problems)
              + "); use a newer proxyagent");
    }
    attachedSettings = request.get("settings");
    return Status.of(attachedSettings);
  }

  private static Settings settingsFrom(@Nullable Object given) throws ConfigException {
    Map<String, String> variables = new HashMap<>();
    // This variable describes where the JVM runs, and sudo or ssh may have dropped it.
    variables.computeIfAbsent("KUBERNETES_SERVICE_HOST", System::getenv);
    if (given instanceof Map) {
      ((Map<?, ?>) given)
          .forEach((name, value) -> variables.put(name.toString(), value.toString()));
    }
    variables.remove(Variables.CONFIG_REST);
    return Settings.load("", variables, new Properties());
  }

  private static Map<String, Object> detach() {
    boolean wasActive = Installation.settings() != null;
    Installation.detach();
    attachedSettings = null;
    return Collections.singletonMap("wasActive", wasActive);
  }

  private static Map<String, Object> error(String message) {
    return Collections.singletonMap("error", message);
  }
}
