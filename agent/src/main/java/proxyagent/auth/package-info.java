/** Proxy authentication: challenges in, header values out. Its only network peer is the KDC. */
package proxyagent.auth;
