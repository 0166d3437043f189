/** The tool's entry, with {@code run} and {@code route}. May touch any package. */
package proxyagent.cli;
