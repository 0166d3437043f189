package proxyagent.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static proxyagent.config.Given.settings;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Which names that are no option stop a JVM, and which are ignored. */
class UnknownNamesTest {
  private static final String OTHER_NAMES =
      "URL SHA256 SHA1 SHA512 MD5 CHECKSUM ENABLED ENABLE DIR TAG DEBUG VERBOSE JAR JAR_URL HOME"
          + " PATH VERSION OPTS OPTIONS ARGS FLAGS IMAGE REPO REF ARCH OS ID UID USER PASSWORD TOKEN"
          + " PAT MAC PID PID_FILE LOCK_FILE LOCKFILE LOG_DIR LOG_SIZE LOG_FORMAT CONFIG_DIR CACHE"
          + " PROFILE PROPS PROTO PROD MODE ENV LIB BIN PKG SYSTEMD TIMEOUT HOST PORT SERVICE_HOST"
          + " PORT_3128_TCP_ADDR JAVA_HOME JAVA_OPTS DOWNLOAD_URL INSTALL_DIR";

  @TempDir Path folder;

  static String[] otherNames() {
    return OTHER_NAMES.split(" ");
  }

  private Settings file(String text) throws Exception {
    return settings("config=" + Files.writeString(folder.resolve("config"), text));
  }

  @ParameterizedTest
  @MethodSource("otherNames")
  void anotherProgramsVariableIsOnlyRemarkedOn(String name) throws Exception {
    Settings settings = settings("proxy=p:1", "PROXYAGENT_" + name + "=hunter");
    assertThat(settings.warnings()).isEmpty();
    assertThat(settings.remarks())
        .singleElement()
        .asString()
        .contains("PROXYAGENT_" + name)
        .doesNotContain("hunter");
    assertThat(settings.asVariables()).containsOnlyKeys("PROXYAGENT_PROXY");
  }

  @ParameterizedTest
  @CsvSource({
    "HTTP_PORT,  tcp://10.0.0.1:80, 81",
    "PROXY_PORT, tcp://10.0.0.1:80, 3128",
    "LOGS,       /var/log/agent,    debug",
    "DSN,        https://a.test/1,  proxy"
  })
  void theValueTellsWhatTheNameDoesNot(String name, String theirs, String ours) throws Exception {
    String variable = "PROXYAGENT_" + name;
    assertThat(settings("", variable + "=" + theirs).remarks()).hasSize(1);
    assertThatThrownBy(() -> settings("", variable + "=" + ours)).hasMessageContaining(variable);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"proxy-user-vault", "log-format", "audit-log", "proxy-ciphers", "retries", "user"})
  void aNewerOptionWarnsInAFileAndStopsInTheArgument(String name) throws Exception {
    Settings settings = file(name + "=hunter\nproxy=p:1");
    assertThat(settings.httpProxy()).hasToString("http://p:1");
    assertThat(settings.warnings())
        .singleElement()
        .asString()
        .contains('"' + name + '"', "line 1", "ignored")
        .doesNotContain("hunter");
    assertThatThrownBy(() -> settings(name + "=x")).hasMessageContaining("unknown option");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"proxy-user-file", "proxy-user-command", "proxy-header", "access-log", "log-to"})
  void aNameThatExtendsAnOptionsIsNoSlip(String name) {
    assertThat(Spelling.correctionFor(name, "x")).isIn(null, Option.named(name));
  }

  @ParameterizedTest
  @CsvSource({
    "PROXI, PROXY",
    "PORXY, PROXY",
    "PROKSY, PROXY",
    "PROXIES, PROXY",
    "_PROXY, PROXY",
    "HTTPS_PROXY, PROXY",
    "PROXY_URL, PROXY",
    "PROXY_HOST, PROXY",
    "SOCKS_PROXY, ALL_PROXY",
    "NO_PROXY, NOPROXY",
    "NO_PROXI, NOPROXY",
    "NON_PROXY_HOSTS, NOPROXY",
    "CA_CERT, CACERT",
    "CACERTS, CACERT",
    "CA_BUNDLE, CACERT",
    "PROXY_PASSWORD, PROXY_USER",
    "PAK, PAC",
    "PROXY_USERNAME, PROXY_USER",
    "PAC_URL, PAC",
    "PAC_FILE, PAC",
    "CONFIG_FILE, CONFIG",
    "LOG_LEVEL, LOG",
    "CONECT_TIMOUT, CONNECT_TIMEOUT",
    "CONNECTION_TIMEOUT, CONNECT_TIMEOUT"
  })
  void aNearMissStops(String typed, String meant) {
    assertThatThrownBy(() -> settings("", "PROXYAGENT_" + typed + "=hunter"))
        .hasMessageEndingWith(typed + "; did you mean PROXYAGENT_" + meant + "?")
        .hasMessageNotContaining("hunter");
    assertThatThrownBy(() -> file(typed.toLowerCase(Locale.ROOT) + "=hunter"))
        .hasMessageEndingWith("line 1; did you mean " + Option.valueOf(meant).key() + "?");
  }

  @ParameterizedTest
  @EnumSource
  void eachDroppedDoubledOrSwappedLetterStops(Option option) {
    String name = option.name();
    for (int i = 0; i + 1 < name.length(); i++) {
      String head = name.substring(0, i);
      String tail = name.substring(i + 2);
      char a = name.charAt(i);
      char b = name.charAt(i + 1);
      for (String typed :
          new String[] {head + b + tail, head + a + a + b + tail, head + b + a + tail}) {
        if (Option.named(typed) == null) {
          assertThatThrownBy(() -> settings("", "PROXYAGENT_" + typed + "=x"), typed)
              .hasMessageContaining("did you mean");
        }
      }
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "proxy-user=u:a\nhunter=2",
        "proxy-user=u:a\nb=c\nhunter=2",
        "proxy=http://u:1\nhunter=2@p:1"
      })
  void aWarningDoesNotQuoteTheRestOfAWrappedPassword(String text) throws Exception {
    assertThat(file(text).warnings()).isNotEmpty().noneMatch(line -> line.contains("hunter"));
  }
}
