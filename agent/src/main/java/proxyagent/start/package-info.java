/** Entry, class loader and wiring. May touch any package but {@code cli}. */
package proxyagent.start;
