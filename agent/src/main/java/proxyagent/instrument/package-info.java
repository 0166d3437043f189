/** Tells a library's classes by name. Touches {@code library} only on a match. */
package proxyagent.instrument;
