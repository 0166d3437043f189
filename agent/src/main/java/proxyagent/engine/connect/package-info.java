/** From a route to an open link: failover, TCP, TLS, CONNECT, SOCKS. Knows no relay. */
package proxyagent.engine.connect;
