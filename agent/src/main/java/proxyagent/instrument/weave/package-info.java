/** Applies patches to classes. Touches ASM and the log, and knows no socket. */
package proxyagent.instrument.weave;
