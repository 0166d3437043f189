/** HTTP/1 messages: parsing and rewriting. Touches no socket, and no other package. */
package proxyagent.http;
