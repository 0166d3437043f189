/** Hooks the start of child processes, and build servers. Never touches the engine. */
package proxyagent.instrument.child;
