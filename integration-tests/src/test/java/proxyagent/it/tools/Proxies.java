package proxyagent.it.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Microsocks;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;

/**
 * A real proxy for each form of URL that programs get wrong. The Squid with Basic refuses {@link
 * Network#LOCAL} and the origins' address, so a request that reaches those went direct.
 */
final class Proxies implements AutoCloseable {
  enum Form {
    BASIC,
    ENCODED_LOGIN,
    DIGEST,
    TLS,
    SOCKS,
    SOCKS_WITH_LOGIN
  }

  private static final String ODD_USER = "bob@corp";
  private static final String LOGIN = Squid.USER + ":" + Squid.PASSWORD;

  private final Squid basic =
      Squid.builder()
          .basic(Squid.USER, Squid.PASSWORD)
          .basic(ODD_USER, "p@ss/w:rd")
          .config(
              "acl direct dstdomain -n " + Network.LOCAL + " " + Network.address(),
              "http_access deny direct")
          .start();
  private final Squid digest = digest();
  private final Microsocks socks = Microsocks.open();
  private final Microsocks socksWithLogin = Microsocks.withLogin(Squid.USER, Squid.PASSWORD);
  private int socksBefore;

  /** The proxy's URL. {@link #assertTunnelled} counts from here. */
  String use(Form form) {
    basic.clearLog();
    digest.clearLog();
    socksBefore = socks(form).destinations().size();
    return switch (form) {
      case BASIC -> basic.url();
      case ENCODED_LOGIN -> basic.url("bob%40corp:p%40ss%2Fw%3Ard");
      case DIGEST -> digest.url(LOGIN);
      case TLS -> basic.tlsUrl();
      case SOCKS, SOCKS_WITH_LOGIN -> socks(form).url("socks5h");
    };
  }

  /** Waits for that proxy to log so many tunnels to {@code host:port}, with the right login. */
  void assertTunnelled(Form form, String target, int count) {
    if (form == Form.SOCKS || form == Form.SOCKS_WITH_LOGIN) {
      Child.soon()
          .untilAsserted(
              () ->
                  assertThat(socks(form).destinations().stream().skip(socksBefore))
                      .filteredOn(target::equals)
                      .hasSizeGreaterThanOrEqualTo(count));
      return;
    }
    String user = form == Form.ENCODED_LOGIN ? ODD_USER : Squid.USER;
    (form == Form.DIGEST ? digest : basic)
        .awaitEntries(
            count,
            entry ->
                entry.url().equals(target)
                    && entry.status() == 200
                    && entry.user().equals(user)
                    && entry.tls() == (form == Form.TLS));
  }

  @Override
  public void close() {
    basic.close();
    digest.close();
    socks.close();
    socksWithLogin.close();
  }

  private Microsocks socks(Form form) {
    return form == Form.SOCKS ? socks : socksWithLogin;
  }

  private static Squid digest() {
    Path passwords = Scratch.file("digest", LOGIN + "\n");
    return Squid.builder()
        .login(
            "auth_param digest program " + Squid.helper("digest_file_auth") + " " + passwords,
            "auth_param digest children 2 startup=1",
            "auth_param digest realm test")
        .start();
  }
}
