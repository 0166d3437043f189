package java.proxyagent;

import java.net.SocketAddress;
import org.jspecify.annotations.Nullable;

/** What patched client libraries call. A library's own types cross as {@code Object}. */
public final class LibraryHooks {
  /** The agent's side. Each method is described at the hook of the same name. */
  public interface Handler {
    void learn(String library, Object subject);

    @Nullable Object awsVariable();

    @Nullable String proxyVariable(@Nullable String value, String name);

    SocketAddress forOwnProxy(SocketAddress destination);

    boolean connect(
        String transport,
        Object channel,
        SocketAddress remote,
        @Nullable SocketAddress local,
        Object promise);

    void datagram(String transport, Object message) throws Exception;

    boolean skipLookup(@Nullable String name, Object promise, String answer);

    Object watchLookup(Object promise, Object resolver, @Nullable String name, String answer);
  }

  @SuppressWarnings("NullAway.Init") // It is set before any class is patched to come here.
  public static volatile Handler handler;

  private LibraryHooks() {}

  /** A library is about to connect, and {@code subject} tells with which scheme or proxy. */
  public static void learn(String library, Object subject) {

    handler.learn(library, subject);
  }

  /** The AWS SDK reads a proxy variable; returns what it is to see, or null for the real value. */
  public static @Nullable Object awsVariable() {

    return handler.awsVariable();
  }

  /** A library has read a variable, which may be a proxy's; returns what it is to see. */
  public static @Nullable String proxyVariable(@Nullable String value, String name) {
    return handler.proxyVariable(value, name);
  }

  /** Returns the destination that a library is to name to a proxy of the app's own. */
  public static SocketAddress forOwnProxy(SocketAddress destination) {

    return handler.forOwnProxy(destination);
  }

  /** A native Netty channel connects; returns true if the agent has taken the promise over. */
  public static boolean connect(
      String transport,
      Object channel,
      SocketAddress remote,
      @Nullable SocketAddress local,
      Object promise) {

    return handler.connect(transport, channel, remote, local, promise);
  }

  /** A native Netty channel is given a datagram; throws if it must not be sent. */
  public static void datagram(String transport, Object message) throws Exception {

    handler.datagram(transport, message);
  }

  /** Netty's resolver is asked for a name; returns true if the agent answers in its place. */
  public static boolean skipLookup(@Nullable String name, Object promise, String answer) {

    return handler.skipLookup(name, promise, answer);
  }

  /** Netty's resolver looks a name up; returns the promise that it is to complete. */
  public static Object watchLookup(
      Object promise, Object resolver, @Nullable String name, String answer) {

    return handler.watchLookup(promise, resolver, name, answer);
  }
}
