/** What all hooks share: their entry, the hints, and the rules and engine in force. */
package proxyagent.instrument.route;
