/** Logins: header values in, header values out. Touches the KDC, and no connection. */
package proxyagent.auth;
