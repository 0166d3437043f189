/**
 * The static hooks that patched code calls. Each class holds one handler, which the agent sets;
 * only JDK types cross.
 *
 * <p>The package name starts with {@code java.} because every class loader, OSGi's included, hands
 * such names to the boot loader.
 */
package java.proxyagent;
