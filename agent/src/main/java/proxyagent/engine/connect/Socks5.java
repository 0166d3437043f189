package proxyagent.engine.connect;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.ProtocolException;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import proxyagent.auth.LoginAdvice;
import proxyagent.auth.PasswordBudget;
import proxyagent.auth.PasswordTry;
import proxyagent.config.AuthScheme;
import proxyagent.config.Credentials;
import proxyagent.config.ProxyUrl;
import proxyagent.config.Settings;
import proxyagent.engine.connect.Trace.Step;
import proxyagent.jvm.Bytes;
import proxyagent.jvm.Immutable;

/** SOCKS 5 (RFC 1928), with user and password (RFC 1929). */
final class Socks5 extends SocksHandshake {
  private static final byte NO_LOGIN = 0;
  private static final byte PASSWORD = 2;
  private static final byte IPV4 = 1;
  private static final byte NAME = 3;
  private static final byte IPV6 = 4;
  private static final int MAX_TEXT = 255;
  private static final List<String> REFUSALS =
      Immutable.list(
          "general failure",
          "not allowed by its rules",
          "network unreachable",
          "host unreachable",
          "connection refused",
          "timed out",
          "command not supported",
          "address type not supported");

  private enum Awaiting {
    METHOD,
    LOGIN,
    VERDICT,
    ADDRESS_TYPE,
    REST
  }

  private final Settings settings;
  private @Nullable Credentials credentials;
  private @Nullable PasswordTry password;
  private Awaiting awaiting = Awaiting.METHOD;

  Socks5(Call call, Reporter reporter, Upstream upstream) {
    super(call, reporter, upstream);
    this.settings = upstream.settings;
  }

  /** SOCKS sends the password in clear text, so proxy-auth can rule out proxy-user's. */
  @SuppressWarnings("ReferenceEquality") // Equal credentials in the SOCKS URL are allowed.
  private boolean keepsPasswordSecret() {
    return settings.proxyAuth() != AuthScheme.ANY
        && settings.proxyAuth() != AuthScheme.BASIC
        && proxy.login() == settings.proxyUser();
  }

  @Override
  long delayNanos() throws RouteFailure {
    long verdict = password == null ? 0 : password.ask(System.nanoTime());
    if (password != null && verdict < 0) {
      String why = password.heldBack(proxy, verdict).getMessage();
      startOver(credentials, Failures.refused(call, proxy, Step.LOGIN, why), true);
    }
    return verdict;
  }

  @Override
  void unanswered() {
    if (password != null) {
      password.unanswered(System.nanoTime());
    }
  }

  @Override
  public void abandon() {
    if (password != null) {
      password.end(System.nanoTime());
    }
  }

  @Override
  void begin() {
    credentials = proxy.credentials();
    password = null;
    boolean hasLogin = credentials != null && !keepsPasswordSecret();
    byte[] methods = hasLogin ? new byte[] {5, 2, NO_LOGIN, PASSWORD} : new byte[] {5, 1, NO_LOGIN};
    expect(Awaiting.METHOD, methods, 2);
  }

  @Override
  boolean answered(byte[] bytes) throws IOException {
    if (bytes[0] != 5 && (awaiting == Awaiting.METHOD || awaiting == Awaiting.VERDICT)) {
      throw new ProtocolException("it is not a SOCKS 5 answer");
    }
    boolean open = awaiting == Awaiting.REST;
    switch (awaiting) {
      case METHOD:
        useMethod(bytes[1]);
        break;
      case LOGIN:
        loginAnswered(bytes[1] == 0);
        break;
      case VERDICT:
        if (bytes[1] != 0) {
          throw refusal(bytes[1] & 0xff);
        }
        expect(Awaiting.ADDRESS_TYPE, new byte[0], 3);
        break;
      case ADDRESS_TYPE:
        expect(Awaiting.REST, new byte[0], restOfAddress(bytes[1], bytes[2]));
        break;
      case REST:
        break;
    }
    return open;
  }

  private void loginAnswered(boolean accepted) throws IOException {
    PasswordTry sent = Objects.requireNonNull(password);
    password = null;
    if (accepted) {
      sent.proven();
      reporter.passed(Step.LOGIN, "SOCKS user and password");
      connect();
    } else {
      sent.refused("SOCKS 5", System.nanoTime());
      startOver(credentials, refusedPassword(), false);
    }
  }

  private void useMethod(byte method) throws IOException {
    if (method == NO_LOGIN) {
      connect();
    } else if (credentials == null) {
      String fix = "put user:password@ in " + proxy.setting() + " or set proxy-user";
      throw refused(Step.LOGIN, "the proxy wants a login; " + LoginAdvice.missing(proxy, fix));
    } else if (keepsPasswordSecret()) {
      throw refused(
          Step.LOGIN,
          "the proxy wants a login, but SOCKS would send the password in the clear, and"
              + " proxy-auth allows only "
              + settings.proxyAuth().name().toLowerCase(Locale.ROOT)
              + "; use an HTTP proxy, or set proxy-auth to any");
    } else if (method != PASSWORD) {
      throw refused(Step.LOGIN, "the proxy takes no passwords; check " + proxy.setting());
    } else {
      ByteArrayOutputStream out = new ByteArrayOutputStream();
      out.write(1);
      text(out, credentials.user(), "user name");
      text(out, credentials.password(), "password");
      // SOCKS authenticates before it names the destination, so there is no site to track.
      password = new PasswordTry(PasswordBudget.of(credentials, settings), proxy, "");
      password.waitAtMost(LoginRounds.longestWait(call));
      expect(Awaiting.LOGIN, out.toByteArray(), 2);
    }
  }

  private void connect() throws IOException {
    byte[] address = address(proxy.kind() == ProxyUrl.Kind.SOCKS5H);
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    Bytes.append(out, new byte[] {5, 1, 0});
    if (address == null) {
      out.write(NAME);
      text(out, call.safeHost(), "host name");
    } else {
      out.write(address.length == 4 ? IPV4 : IPV6);
      Bytes.append(out, address);
    }
    out.write(call.destination.port() >> 8);
    out.write(call.destination.port());
    expect(Awaiting.VERDICT, out.toByteArray(), 2);
  }

  /** What is left of the proxy's own address and port, once its first byte is read. */
  private static int restOfAddress(byte type, byte first) throws ProtocolException {
    switch (type) {
      case IPV4:
        return 3 + 2;
      case IPV6:
        return 15 + 2;
      case NAME:
        return (first & 0xff) + 2;
      default:
        throw new ProtocolException("its address is of an unknown type");
    }
  }

  private void expect(Awaiting next, byte[] request, int answerLength) {
    awaiting = next;
    ask(request, answerLength);
  }

  private void text(ByteArrayOutputStream out, String text, String what) throws RouteFailure {
    byte[] bytes = text.getBytes(UTF_8);
    if (bytes.length > MAX_TEXT) {
      throw refused(Step.LOGIN, "the " + what + " is longer than SOCKS 5's 255 bytes");
    }
    out.write(bytes.length);
    Bytes.append(out, bytes);
  }

  private RouteFailure refusedPassword() {
    return refused(
        Step.LOGIN,
        "the proxy refused the login; check the user and password in "
            + LoginAdvice.passwordSettings(proxy));
  }

  private RouteFailure refusal(int code) {
    String reason = code <= REFUSALS.size() ? REFUSALS.get(code - 1) : "unknown reason";
    return refused(
        Step.TUNNEL,
        "the proxy answered \""
            + reason
            + "\" (SOCKS 5 code "
            + code
            + "); check name and port, or add the host to no_proxy");
  }
}
