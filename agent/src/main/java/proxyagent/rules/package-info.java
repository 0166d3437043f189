/** Settings and a destination in, a route and its reason out. Does no I/O. */
package proxyagent.rules;
