/** Certificates, keys and trust. Touches files and the settings, and no socket. */
package proxyagent.tls;
