/**
 * Hooks for client libraries, which it reaches by name, in any version and under any package
 * prefix. Touches {@code route} and, for Netty's native transports, {@code socket}.
 */
package proxyagent.instrument.library;
