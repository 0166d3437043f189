/** What a new process inherits: the agent's flag and the settings. */
package proxyagent.children;
