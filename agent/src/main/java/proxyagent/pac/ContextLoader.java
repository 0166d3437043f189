package proxyagent.pac;

import org.jspecify.annotations.Nullable;

/**
 * Sets the thread's context class loader until closed. Rhino finds its regular expressions through
 * that loader, so it must be ours; the JDK finds the app's name resolver through it, so for a
 * lookup it must not be.
 */
final class ContextLoader implements AutoCloseable {
  private final @Nullable ClassLoader before = Thread.currentThread().getContextClassLoader();

  ContextLoader(@Nullable ClassLoader loader) {
    Thread.currentThread().setContextClassLoader(loader);
  }

  @Override
  public void close() {
    Thread.currentThread().setContextClassLoader(before);
  }
}
