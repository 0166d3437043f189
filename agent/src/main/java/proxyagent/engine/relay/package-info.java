/** The loopback pair, and copying bytes. Touches {@code connect}, and parses no HTTP. */
package proxyagent.engine.relay;
