/** Real programs under the agent: build tools, databases, SOCKS servers and other agents. */
package proxyagent.it.tools;
