/**
 * A differential test: what programs commonly do with names and sockets must give the same result
 * with the agent as without it.
 */
package proxyagent.it.habits;
