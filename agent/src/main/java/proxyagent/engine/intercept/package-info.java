/** Plays the proxy for an app that dials ours. Touches the rules, and the three packages below. */
package proxyagent.engine.intercept;
