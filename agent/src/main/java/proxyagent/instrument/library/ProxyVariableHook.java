package proxyagent.instrument.library;

import java.util.Arrays;
import java.util.Optional;
import java.util.StringJoiner;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import proxyagent.instrument.weave.Patch;

/**
 * For software that parses the proxy variables itself, and fails on a valid value before it opens
 * any socket. It is shown only what it can read. Whether it then dials the proxy or the server, the
 * agent routes the connection by the whole value.
 */
public final class ProxyVariableHook {
  private static final String HOOK =
      "java/proxyagent/LibraryHooks.proxyVariable(Ljava/lang/String;Ljava/lang/String;)"
          + "Ljava/lang/String;";

  private static final String LOGIN_PART = "(?:[\\w.~!$&'()*+;=-]|%\\p{XDigit}{2})++";
  private static final Pattern SIMPLE_PROXY =
      Pattern.compile(
          "(https?://)?(" + LOGIN_PART + ":" + LOGIN_PART + "@)?[a-zA-Z0-9.-]+:\\d{1,5}/?");
  private static final Pattern SIMPLE_EXCEPTION = Pattern.compile("[a-zA-Z0-9./:-]+");

  private ProxyVariableHook() {}

  /** The fabric8 Kubernetes client reads all its variables in one method. */
  public static Patch fabric8Patch(String className) {
    return new Patch(className, "fabric8's proxy variables")
        .afterCall(
            "getSystemPropertyOrEnvVar(Ljava/lang/String;Ljava/lang/String;Ljava/lang/String;)",
            "getenv(",
            HOOK,
            "$1");
  }

  /** The AWS SDK 1 catches its exception, and logs the value with its password. */
  public static Patch aws1Patch(String className) {
    return new Patch(className, "the AWS SDK 1's proxy variables")
        .afterCall("getUrlEnvVar(", "getEnvironmentVariableCaseInsensitive(", HOOK, "'ALL_PROXY")
        .optional();
  }

  public static Patch aws2Patch(String className) {
    return new Patch(className, "the AWS SDK's proxy variables")
        .shortcut(
            "getStringValue()", "java/proxyagent/LibraryHooks.awsVariable()Ljava/lang/Object;");
  }

  /**
   * The AWS SDK 2 reads the proxy variables itself, but takes {@code http_proxy} for https too,
   * speaks plain HTTP to an {@code https://} proxy and leaves a password undecoded. Seeing none, it
   * connects to the service, and the agent routes that. The CRT clients still see them, since their
   * sockets are native and out of the agent's reach.
   */
  static @Nullable Object aws2Variable() {
    boolean forNativeClient =
        Arrays.stream(new Throwable().getStackTrace())
            .anyMatch(frame -> frame.getClassName().contains(".crtcore."));
    return forNativeClient ? null : Optional.empty();
  }

  static @Nullable String readablePart(String name, String value) {
    switch (name) {
      case "HTTP_PROXY":
      case "HTTPS_PROXY":
      case "ALL_PROXY":
        return SIMPLE_PROXY.matcher(value).matches() ? value : null;
      case "NO_PROXY":
        return simpleExceptions(value);
      default:
        return value;
    }
  }

  /** The simple ones stay, since they also apply to a proxy that a kubeconfig file names. */
  private static @Nullable String simpleExceptions(String list) {
    StringJoiner kept = new StringJoiner(",");
    for (String entry : list.split("[,\\s]", -1)) {
      if (SIMPLE_EXCEPTION.matcher(entry).matches()) {
        kept.add(entry);
      }
    }
    return kept.length() == 0 ? null : kept.toString();
  }
}
