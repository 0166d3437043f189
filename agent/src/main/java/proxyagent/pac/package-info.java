/** Fetches a PAC script, runs it in a sandbox and reads its answer. Touches no proxy. */
package proxyagent.pac;
