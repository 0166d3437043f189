/** The log, and the figures for {@code status}. Touches SLF4J and {@code jvm} alone. */
package proxyagent.log;
