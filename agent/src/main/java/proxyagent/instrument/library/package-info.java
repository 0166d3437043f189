/**
 * Hooks for client libraries. Most only tell the agent a URL's scheme or the app's own proxy; those
 * for Netty also reach the sockets and lookups that bypass the JDK.
 *
 * <p>The libraries belong to the app, in any version and under any package prefix, so this code
 * reaches them by name, through {@link proxyagent.instrument.library.Members}.
 */
package proxyagent.instrument.library;
