/**
 * Logging in to an HTTP proxy: Basic, Digest, NTLM and Negotiate. Nothing here touches the
 * connection; the engine passes header values in and out of an {@link proxyagent.auth.Attempt}.
 * SOCKS shares the guard against a wrong password, {@link proxyagent.auth.PasswordTry}.
 */
package proxyagent.auth;
