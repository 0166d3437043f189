/** Lookups, placeholders and the agent's threads. Touches the resolver, and no proxy. */
package proxyagent.names;
