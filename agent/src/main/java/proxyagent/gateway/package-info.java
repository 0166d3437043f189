/** The proxy on loopback through which programs that are not JVMs use the engine. */
package proxyagent.gateway;
