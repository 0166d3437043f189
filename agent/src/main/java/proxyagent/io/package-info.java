/** Work that never blocks, and its wires. Touches threads and the log, and knows no proxy. */
package proxyagent.io;
