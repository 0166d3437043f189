package proxyagent.auth;

import java.security.cert.X509Certificate;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The login of one request, over its 407 rounds. One thread uses it at a time.
 *
 * <p>Each round is {@link #delayNanos} until it is zero, {@link #authorization}, the send, and then
 * {@link #challenged}, {@link #accepted} or {@link #abandon}.
 */
public interface Attempt {
  /** If positive, wait so long and ask again: others are finding out if the password is right. */
  long delayNanos();

  /** Whether the next {@link #authorization} may do I/O, and so must not run on an event loop. */
  boolean mayBlock();

  /**
   * The Proxy-Authorization value for one send, or null for none. Each char stands for one byte.
   *
   * @param method the request's method, or HEAD for a probe that is sent in its place
   */
  @Nullable String authorization(String method) throws LoginFailure;

  /** Whether the last authorization only opens a handshake, so that a body would be wasted. */
  boolean expectsChallenge();

  /** Whether no 407 that could be answered is to be expected for the last authorization. */
  boolean settled();

  /** Takes the headers of a 407, and returns if there is another round. It never blocks. */
  void challenged(List<String> proxyAuthenticateValues) throws LoginFailure;

  /** The next send is on another, new connection. */
  void reconnected(@Nullable X509Certificate proxyCertificate);

  /** A reply other than 407 came. */
  void accepted();

  /** A 401 came for a CONNECT, which is how some proxies refuse a password. Ends the attempt. */
  void unauthorized();

  /** After {@link #accepted}: whether later requests on this connection need no login. */
  boolean bindsConnection();

  /** The request ended with no verdict. Safe at any time, also twice. */
  void abandon();

  /** For example "offered NTLM, Basic; used NTLM". */
  String describe();
}
