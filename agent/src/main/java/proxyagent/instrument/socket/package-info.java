/** Presents a JDK socket to the engine. Touches the JDK's internals, and no rule. */
package proxyagent.instrument.socket;
