package proxyagent.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.IOException;
import java.net.BindException;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Option;
import proxyagent.children.InheritedSettings;
import proxyagent.cli.common.Failure;
import proxyagent.cli.common.Signals;
import proxyagent.cli.common.Subcommand;
import proxyagent.cli.common.Terminal;
import proxyagent.config.ConfigException;
import proxyagent.config.Environment;
import proxyagent.config.Hosts;
import proxyagent.config.Settings;
import proxyagent.config.StateFolder;
import proxyagent.gateway.Gateway;
import proxyagent.gateway.Token;
import proxyagent.gateway.ToolVariables;
import proxyagent.jdk.Jdk;
import proxyagent.jvm.AtomicFile;
import proxyagent.start.Installation;
import proxyagent.tls.RootBundle;

@Command(
    name = "serve",
    customSynopsis = "java -jar proxyagent.jar serve [OPTIONS]",
    description = "Runs a proxy on loopback that takes any program through the real one.",
    footer = {
      "%nExample:",
      "  java -jar proxyagent.jar serve --system true --env-file ~/.proxy.env",
      "  set -a; . ~/.proxy.env; set +a    # in another shell"
    })
final class ServeCommand extends Subcommand {
  @Option(
      names = "--port",
      paramLabel = "N",
      description = "The port on 127.0.0.1, or 0 for any that is free. Default: 3128.")
  String port = "3128";

  @Option(
      names = "--env-file",
      paramLabel = "PATH",
      description = "Once it listens, write the variables for other programs here, with mode 600.")
  @Nullable File envFile;

  @Option(
      names = "--open",
      description = "Ask for no token. Every user of this machine can then use your login.")
  boolean open;

  @Override
  public Integer call() throws ConfigException, Failure, InterruptedException {
    int number = port.equals("0") ? 0 : Hosts.parsePort(port);
    if (number < 0) {
      throw new ConfigException("--port must be a number from 0 to 65535");
    }
    // This shell may have read the variables of the last run.
    Map<String, String> variables = new HashMap<>(InheritedSettings.resolve(Environment.read()));
    String own = "(?i)(http://)?(.*@)?(127\\.0\\.0\\.1|localhost):" + number + "/?";
    boolean namedItself = variables.values().removeIf(value -> value.matches(own));
    String rootsName = "roots-" + number + ".pem";
    variables.values().removeIf(value -> value.endsWith(File.separator + rootsName));
    Settings settings = settings(variables);
    check(settings, number, namedItself);

    CountDownLatch stop = Signals.catchStop();
    Installation.routeForGateway(settings);
    File tokenFile;
    Gateway gateway;
    Path roots;
    try {
      tokenFile = open ? null : stateFile(settings, "token");
      gateway = listen(number, tokenFile == null ? null : Token.keptIn(tokenFile));
      // Only now: had the port been taken, this would be the file of the serve that has it.
      roots = settings.addsRoots() ? stateFile(settings, rootsName).toPath() : null;
      if (roots != null) {
        RootBundle.write(roots, settings, ToolVariables.rootFilesIn(variables));
      }
    } catch (IOException e) {
      throw new Failure(
          "cannot write to the state folder (" + e + "); set XDG_STATE_HOME to a writable one", e);
    }
    if (envFile != null) {
      write(envFile, ToolVariables.of(settings, gateway, roots));
    }
    warn(settings);
    announce(settings, gateway, tokenFile, roots);
    stop.await();
    return ExitCode.OK;
  }

  private void check(Settings settings, int number, boolean namedItself) throws ConfigException {
    if (settings.hasProxyAt(Gateway.HOST, number)
        || settings.hasProxyAt("localhost", number)
        || (namedItself && !settings.hasProxy() && !settings.followsSystem())) {
      throw new ConfigException(
          "the proxy is set to port "
              + number
              + " of this machine, where the gateway itself would listen; name the real one with"
              + " --proxy, --pac or --system true, or choose another --port");
    } else if (envFile != null
        && (envFile.getPath().isEmpty()
            || envFile.getAbsolutePath().equals(settings.get(proxyagent.config.Option.CONFIG)))) {
      throw new ConfigException("--env-file is written, so name a file that is for this alone");
    }
  }

  private static File stateFile(Settings settings, String name) throws IOException {
    StateFolder folder = StateFolder.of(settings);
    if (folder == null) {
      throw new IOException("this user has no home");
    }
    return folder.writable(name);
  }

  private static Gateway listen(int port, @Nullable Token token) throws Failure {
    try {
      return Gateway.start(port, token);
    } catch (IOException e) {
      String fix =
          e instanceof BindException && port >= 1024
              ? "the port is taken, perhaps by another serve, cntlm or px; stop that, or choose"
              : "choose";
      throw new Failure(
          String.format(
              "cannot listen on %s:%d (%s); %s another --port",
              Gateway.HOST, port, e.getMessage(), fix),
          e);
    }
  }

  private static void write(File file, Map<String, String> variables) throws Failure {
    StringBuilder lines = new StringBuilder();
    variables.forEach(
        (name, value) -> {
          if (!value.isEmpty()) {
            lines.append(name).append('=').append(Terminal.quote(value)).append('\n');
          }
        });
    try {
      if (file.exists() && !file.isFile()) {
        throw new IOException("it is not a regular file");
      }
      AtomicFile.write(file.toPath(), lines.toString().getBytes(UTF_8), false);
    } catch (IOException | InvalidPathException e) {
      throw new Failure(
          "--env-file: cannot write " + file + " (" + e + "); name a file in a writable folder", e);
    }
  }

  private void warn(Settings settings) {
    settings.warnings().forEach(Terminal::complain);
    if (!settings.hasProxy() && !settings.followsSystem()) {
      Terminal.complain(
          "no proxy is set, so connections go direct; set https_proxy, --proxy or --system true");
    }
    if (open) {
      Terminal.complain(
          "with --open, every user of this machine can use the proxy under your login");
    }
  }

  /** Never with the token itself, since a service's output goes to a log. */
  private void announce(
      Settings settings, Gateway gateway, @Nullable File tokenFile, @Nullable Path roots) {
    String address = Gateway.HOST + ":" + gateway.port;
    Terminal.say("serving on " + address + ", by these settings:");
    settings.shown().forEach(setting -> Terminal.say("  " + setting));
    if (tokenFile != null) {
      Terminal.say("log in as " + Gateway.USER + ", with the token in " + tokenFile);
    }
    if (roots != null) {
      Terminal.say("the roots to trust are in " + roots);
    }
    Terminal.say("to use it in a shell:");
    String cat = tokenFile == null ? "" : "$(cat " + Terminal.quote(tokenFile.getPath()) + ")";
    String url = "http://" + (cat.isEmpty() ? "" : Gateway.USER + ":" + cat + "@") + address;
    if (Jdk.WINDOWS) {
      Terminal.say("  $env:http_proxy = $env:https_proxy = \"" + url + "\"");
    } else if (envFile != null) {
      Terminal.say("  set -a; . " + Terminal.quote(envFile.getAbsolutePath()) + "; set +a");
    } else {
      Terminal.say("  export http_proxy=\"" + url + "\"; export https_proxy=\"$http_proxy\"");
    }
  }
}
