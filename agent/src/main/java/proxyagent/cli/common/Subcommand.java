package proxyagent.cli.common;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.OptionSpec;
import proxyagent.children.InheritedSettings;
import proxyagent.config.ConfigException;
import proxyagent.config.Environment;
import proxyagent.config.Option;
import proxyagent.config.Settings;
import proxyagent.jvm.Immutable;
import proxyagent.start.Preflight;

/** What all commands share: {@code --help}, and the agent's options as {@code --name value}. */
@Command(sortOptions = false, usageHelpWidth = 100)
public abstract class Subcommand implements Callable<Integer> {
  private final Map<Option, OptionSpec> options = new LinkedHashMap<>();

  @CommandLine.Option(
      names = {"-h", "--help"},
      usageHelp = true,
      description = "Show this help.")
  boolean help;

  public CommandLine commandLine() {
    CommandLine line = new CommandLine(this);
    for (Option option : Option.values()) {
      String[] words = describe(option).split(" ", 2);
      String byDefault = option.defaultValue();
      OptionSpec spec =
          OptionSpec.builder("--" + option.key())
              .type(option == Option.PROXY_HEADER ? String[].class : String.class)
              .paramLabel(words[0])
              .description(words[1] + (byDefault == null ? "" : " Default: " + byDefault + "."))
              .hidden(!usesOptions())
              .build();
      options.put(option, spec);
      line.getCommandSpec().addOption(spec);
    }
    return line;
  }

  /** Whether the agent's options mean anything to this command. */
  protected boolean usesOptions() {
    return true;
  }

  /** The agent's options that were given, by name. */
  protected final Map<String, String[]> given() {
    Map<String, String[]> given = new LinkedHashMap<>();
    for (Map.Entry<Option, OptionSpec> option : options.entrySet()) {
      Object value = option.getValue().getValue();
      if (value != null) {
        given.put(
            option.getKey().key(),
            value instanceof String[] ? (String[]) value : new String[] {(String) value});
      }
    }
    return given;
  }

  /** The settings of the calling shell and the command line, checked as at an agent's start. */
  protected final Settings settings() throws ConfigException {
    return settings(InheritedSettings.resolve(Environment.read()));
  }

  protected final Settings settings(Map<String, String> variables) throws ConfigException {
    List<Map.Entry<String, String>> given = new ArrayList<>();
    given()
        .forEach(
            (name, values) -> {
              for (String value : values) {
                given.add(Immutable.entry(name, value));
              }
            });
    Settings settings = Settings.load(given, variables, System.getProperties());
    Preflight.check(settings);
    return settings;
  }

  /** Whether a proxy or roots are set. SSL_CERT_FILE does not count: many shells have it anyway. */
  protected static boolean asksForSomething(Settings settings) {
    return settings.hasProxy()
        || settings.system()
        || (settings.get(Option.CACERT) != null
            && settings.standardVariable(Option.CACERT) == null);
  }

  /** The value's label, and then its description. */
  private static String describe(Option option) {
    switch (option) {
      case PROXY:
        return "URL The proxy for http and https. Several are tried in order.";
      case ALL_PROXY:
        return "URL The proxy for all other TCP.";
      case NOPROXY:
        return "LIST Hosts that go direct.";
      case PROXY_USER:
        return "USER:PASSWORD The login. Other users can read a command line: prefer PROXYAGENT_PROXY_USER.";
      case PROXY_USER_FILE:
        return "FILE A file that holds user:password, read again when it changes.";
      case PROXY_USER_COMMAND:
        return "COMMAND A command that prints user:password, run on first need and after a refusal.";
      case PROXY_HEADER:
        return "HEADER Name: value, for the proxy alone. It may repeat. For a token, prefer PROXYAGENT_PROXY_HEADER.";
      case PROXY_AUTH:
        return "SCHEME any, basic, digest, ntlm or negotiate.";
      case PROXY_CACERT:
        return "PATH Extra roots for an https:// proxy.";
      case PROXY_CERT:
        return "FILE A client certificate for the proxy, PEM or PKCS#12.";
      case PROXY_KEY:
        return "FILE That certificate's key.";
      case PROXY_PASS:
        return "PASSWORD That key's password.";
      case CACERT:
        return "PATH Extra roots for the app's own TLS, such as an inspecting proxy's.";
      case PAC:
        return "PATH|URL A proxy auto-config script.";
      case PAC_FALLBACK:
        return "fail|direct What happens while the script cannot be fetched.";
      case WPAD:
        return "true|false Look for a script at http://wpad.DOMAIN/wpad.dat.";
      case SYSTEM:
        return "true|false Use the operating system's proxy settings and roots.";
      case DNS:
        return "MODE Who resolves names: auto, any, proxy or local.";
      case HTTP_PORTS:
        return "LIST Ports that carry http.";
      case HTTPS_PORTS:
        return "LIST Ports that carry https.";
      case PROXY_LOCAL:
        return "true|false Proxy loopback and link-local addresses too.";
      case CHILDREN:
        return "true|false|all Give the agent to JVMs that the app starts; with all, other programs get a gateway.";
      case CONNECT_TIMEOUT:
        return "SECONDS The time for opening a route.";
      case DISABLE:
        return "LIST What to turn off: fallback, intercept, spares, early-login, url-readers, or a library's hook.";
      case LOG:
        return "LEVEL off, warn, info or debug.";
      case LOG_FILE:
        return "FILE Append the log here, not to stderr.";
      case CONFIG:
        return "FILE A file of name=value lines with these options.";
    }
    throw new AssertionError(option);
  }
}
