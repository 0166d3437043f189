/** The commands for a running JVM. They reach it through {@code start}'s messages. */
package proxyagent.cli.attach;
