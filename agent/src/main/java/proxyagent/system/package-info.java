/** Reads the operating system's settings. Touches its files, registry and tools; no network. */
package proxyagent.system;
