package proxyagent.auth;

import java.security.cert.X509Certificate;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The login of one request, over its 407 rounds. One thread uses it at a time.
 *
 * <p>Each round is {@link #delayNanos} until it is zero, a token if it {@link #needsToken}, {@link
 * #authorization}, the send, and then one of the methods that take its outcome.
 */
public interface Attempt {
  /** If positive, wait so long and ask again: others are finding out if the password is right. */
  long delayNanos();

  /** Whether the next send needs a {@link ProxyLogin#kerberosToken}. */
  boolean needsToken();

  void useToken(byte[] token);

  /** Whether there is a password that the proxy may take in place of a token. */
  boolean canDoWithoutToken();

  /** Moves on to the next scheme, and the round starts again. */
  void doWithoutToken(LoginFailure why) throws LoginFailure;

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

  /** A final reply other than the proxy's own 407 came. */
  void answered(int status);

  /**
   * A 401 or 403 came for a CONNECT, which is how some proxies ask for a password or refuse it.
   *
   * @return whether there is another round
   */
  boolean turnedAway(int status);

  /**
   * The connection ended without a word after a send.
   *
   * @param reused whether the proxy had answered on it before, and so may have closed it first
   * @return whether the login may go on, on a new connection
   */
  boolean unanswered(boolean reused);

  /** After {@link #answered}: whether later requests on this connection need no login. */
  boolean bindsConnection();

  /** The request ended with no verdict. Safe at any time, also twice. */
  void abandon();

  /** For example "offered NTLM, Basic; used NTLM". */
  String describe();
}
