/** Proxy auto-config: fetching a PAC script, running it in a sandbox, and reading its answer. */
package proxyagent.pac;
