/** Acts as the proxy for an app that connects to a configured one. Uses the routing rules. */
package proxyagent.engine.intercept;
