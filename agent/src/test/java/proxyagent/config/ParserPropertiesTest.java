package proxyagent.config;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static proxyagent.config.Given.settings;

import java.net.InetAddress;
import java.net.URLEncoder;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Assume;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.PropertyDefaults;
import net.jqwik.api.Provide;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.Size;

@PropertyDefaults(tries = 300)
class ParserPropertiesTest {
  private static final String SEED = "3128";

  @Provide
  Arbitrary<String> passwords() {
    return Arbitraries.strings().withChars("ab1 @:/\\#?%+=,\"'[]ä€").ofMaxLength(12);
  }

  @Provide
  Arbitrary<String> names() {
    return joined(".", 1, 4, "a", "b", "ab", "ba");
  }

  @Provide
  Arbitrary<List<String>> entries() {
    return joined(".", 1, 3, "a", "b", "ab", "*", "a*", "*b").list().ofMaxSize(5);
  }

  @Provide
  Arbitrary<String> noise() {
    return joined(
        "",
        0,
        8,
        "proxy=",
        "noproxy=",
        "log=",
        "x=",
        "http://",
        ",",
        " ",
        ":",
        "@",
        "[",
        "]",
        "%",
        "/",
        "*",
        ".",
        "\"",
        "1",
        "a",
        "ü",
        "\n",
        "::1",
        "DIRECT");
  }

  private static Arbitrary<String> joined(String glue, int min, int max, String... parts) {
    return Arbitraries.of(parts)
        .list()
        .ofMinSize(min)
        .ofMaxSize(max)
        .map(l -> String.join(glue, l));
  }

  @Property(seed = SEED)
  void anEncodedPasswordComesBack(@ForAll("passwords") String password) throws Exception {
    String encoded = URLEncoder.encode(password, UTF_8).replace("+", "%20");
    assertThat(settings("proxy=http://u:" + encoded + "@p:1,log=info").proxies())
        .containsExactly(proxyWith(password));
  }

  @Property(seed = SEED)
  void aPastedPasswordComesBack(@ForAll("passwords") String text) throws Exception {
    String password = text.replace("%", "%%x");
    assertThat(settings("", "https_proxy=http://u:" + password + "@p:1").proxies())
        .containsExactly(proxyWith(password));
  }

  @Property(seed = SEED)
  void aPasswordSurvivesAsVariables(@ForAll("passwords") String password) throws Exception {
    Properties none = new Properties();
    Settings first =
        Settings.load(Map.of("proxy", "p:1", "proxy-user", "u:" + password), Map.of(), none);
    assertThat(Settings.load("", first.asVariables(), none).proxies())
        .containsExactly(proxyWith(password));
  }

  @Property(seed = SEED, tries = 2000)
  void anyArgumentLoadsOrGivesOneLineWithoutThePassword(
      @ForAll("noise") String before, @ForAll("noise") String after) {
    // With "@host " in it, the text is a well-formed list, and the rest is no password.
    Assume.that(!(before + after).matches("(?s).*@.*\\s.*"));
    String said;
    try {
      Settings settings = settings("proxy=http://u:" + before + "hunter" + after + "@p:1");
      said = settings.warnings() + " " + settings.shown();
    } catch (ConfigException e) {
      said = e.getMessage();
    }
    assertThat(said).doesNotContain("hunter", "\n");
  }

  @Property(seed = SEED, tries = 2000)
  void noVariableStopsTheJvm(@ForAll("noise") String url, @ForAll("noise") String list)
      throws Exception {
    Settings settings = settings("", "https_proxy=" + url, "no_proxy=" + list);
    assertThat(settings.warnings()).hasSizeLessThan(3).noneMatch(line -> line.contains("\n"));
    assertThat(settings.proxies()).allMatch(proxy -> proxy.host().matches("[-\\w.:%]+"));
  }

  @Property(seed = SEED, tries = 1000)
  void theIndexAgreesWithAPlainScan(
      @ForAll("entries") List<String> entries, @ForAll("names") String host) {
    boolean expected =
        entries.stream()
            .map(e -> (e.contains("*") ? "" : "(*.)?") + e)
            .anyMatch(e -> host.matches(e.replace(".", "\\.").replace("*", ".*")));
    NoProxy list = new NoProxy("no_proxy", String.join(",", entries), true);
    assertThat(list.match(host, 80) != null).isEqualTo(expected);
  }

  @Property(seed = SEED)
  void aNetworkCoversExactlyItsPrefix(
      @ForAll int network,
      @ForAll @IntRange(max = 32) int bits,
      @ForAll @IntRange(max = 31) int bit)
      throws Exception {
    NoProxy list = new NoProxy("no_proxy", ipv4(network) + "/" + bits, true);
    assertThat(list.match(ipv4(network ^ (1 << (31 - bit))), 80) != null).isEqualTo(bit >= bits);
  }

  @Property(seed = SEED)
  void anIpv6AddressComesBack(@ForAll @Size(16) byte[] bytes) throws Exception {
    InetAddress address = InetAddress.getByAddress(bytes);
    assertThat(Hosts.parseAddress(address.getHostAddress())).isEqualTo(address.getAddress());
  }

  private static String ipv4(int address) throws Exception {
    return InetAddress.getByAddress(ByteBuffer.allocate(4).putInt(address).array())
        .getHostAddress();
  }

  private static ProxyUrl proxyWith(String password) {
    return new ProxyUrl(ProxyUrl.Kind.HTTP, "p", 1, new Credentials("u", password), "");
  }
}
