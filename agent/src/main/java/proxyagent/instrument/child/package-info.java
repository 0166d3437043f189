/** Gives child JVMs the agent. Touches the settings, and never the engine. */
package proxyagent.instrument.child;
