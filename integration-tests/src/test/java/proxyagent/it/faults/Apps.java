package proxyagent.it.faults;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashMap;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.extension.AfterAllCallback;
import org.junit.jupiter.api.extension.ExtensionContext;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.TestCa;

/**
 * One child per JDK for a whole test class, with a heap of 32 MB. The agent remembers logins and
 * failures per proxy, so each case needs a proxy of its own: a PAC file reads its port from the
 * destination's name.
 */
final class Apps implements AfterAllCallback {
  static final String USER = "ann";
  static final String PASSWORD = "s3cr3t-Pw";

  private static final String PAC =
      """
      function FindProxyForURL(url, host) {
        var name = /^(plain|tls)-(\\d+)\\.test$/.exec(host);
        var ipv6 = /:([01]):(\\w+)$/.exec(host);
        var tls = name ? name[1] == "tls" : ipv6[1] == "1";
        return (tls ? "HTTPS" : "PROXY") + " 127.0.0.1:" + (name ? name[2] : parseInt(ipv6[2], 16));
      }
      """;

  private final Map<Jdk, App> running = new HashMap<>();
  private final UnaryOperator<Jvm> settings;

  Apps() {
    this(jvm -> jvm.option("proxy-user", USER + ":" + PASSWORD));
  }

  Apps(UnaryOperator<Jvm> settings) {
    this.settings = settings;
  }

  /** The name whose traffic goes to the proxy on this port. */
  static String hostBehind(int proxyPort, boolean tls) {
    return (tls ? "tls-" : "plain-") + proxyPort + ".test";
  }

  /** The same as an IPv6 address, from the range for documentation. */
  static String addressBehind(int proxyPort, boolean tls) {
    return "2001:db8:0:0:0:0:" + (tls ? 1 : 0) + ":" + Integer.toHexString(proxyPort);
  }

  synchronized App on(Jdk jdk) {
    return running.computeIfAbsent(
        jdk,
        each ->
            settings
                .apply(Jvm.on(each))
                .option("pac", Scratch.file("by-name.pac", PAC))
                .option("dns", "proxy")
                .option("proxy-cacert", TestCa.shared().pem())
                .flags("-Xmx32m", "-XX:+ExitOnOutOfMemoryError")
                .open());
  }

  /** After a case that spends the password's budget, which all proxies share. */
  synchronized void restart(Jdk jdk) {
    App app = running.remove(jdk);
    if (app != null) {
      close(app);
    }
  }

  private static void close(App app) {
    app.close();
    assertThat(app.child().stdout()).isEmpty();
    assertThat(app.stderr()).doesNotContain("\tat ", PASSWORD);
  }

  @Override
  public void afterAll(ExtensionContext context) {
    running.values().forEach(App::close);
    running.values().forEach(Apps::close);
    running.clear();
  }
}
