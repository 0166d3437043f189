package proxyagent.instrument.library;

import java.net.URI;
import java.util.Arrays;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import proxyagent.instrument.route.Hints;
import proxyagent.instrument.weave.Patch;

/** The AWS SDK 2. Its Apache and URLConnection clients are covered by the hooks for those. */
public final class AwsHook {
  public static final String POOLS = "the AWS SDK's Netty client";
  public static final String PROXIES = "the AWS SDK's ProxyConfiguration";

  private AwsHook() {}

  public static Patch variablePatch(String className) {
    return new Patch(className, "the AWS SDK's proxy variables")
        .shortcut(
            "getStringValue()", "java/proxyagent/LibraryHooks.awsVariable()Ljava/lang/Object;");
  }

  static void learnScheme(Object poolKey) {
    if (poolKey instanceof URI && ((URI) poolKey).getHost() != null) {
      URI uri = (URI) poolKey;
      Hints.scheme(uri.getScheme(), uri.getHost(), uri.getPort());
    }
  }

  static void learnProxy(Object configuration) {
    Object host = Members.get(configuration, "host");
    if (host instanceof String) {
      Hints.proxy((String) host, Members.get(Integer.class, configuration, "port"));
    }
  }

  /**
   * The SDK reads the proxy variables itself, but takes {@code http_proxy} for https too, speaks
   * plain HTTP to an {@code https://} proxy and leaves a password undecoded. Seeing none, it
   * connects to the service, and the agent routes that. The CRT clients still see them, since their
   * sockets are native and out of the agent's reach.
   */
  static @Nullable Object variable() {
    boolean forNativeClient =
        Arrays.stream(new Throwable().getStackTrace())
            .anyMatch(frame -> frame.getClassName().contains(".crtcore."));
    return forNativeClient ? null : Optional.empty();
  }
}
