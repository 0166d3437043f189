package proxyagent.children;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Properties;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.Chars;
import net.jqwik.api.constraints.NotEmpty;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.config.ConfigException;
import proxyagent.config.Settings;

class ChildEnvironmentTest {
  private static final File JAR = new File("/opt/proxyagent.jar").getAbsoluteFile();
  private static final String FLAG = "-javaagent:" + JAR;
  private static final String TOOL_OPTIONS = "JAVA_TOOL_OPTIONS";
  private static final String PROXY = "http://ann:secret@proxy.test:3128";

  @Test
  void addsOnlyTheFlagWhenTheVariablesAreInherited() throws Exception {
    Map<String, String> own = Map.of("https_proxy", PROXY, "no_proxy", "a.test", "HOME", "/h");

    Map<String, String> child = prepared("", own, own);

    assertThat(child).hasSize(4).containsAllEntriesOf(own).containsEntry(TOOL_OPTIONS, FLAG);
  }

  @Test
  void otherProgramsFindNoNewProxyVariable() throws Exception {
    Map<String, String> child = prepared("", Map.of("https_proxy", PROXY), Map.of());

    assertThat(child).containsOnlyKeys(TOOL_OPTIONS, "PROXYAGENT_INHERITED");
    assertThat(variablesOf(child)).isEqualTo(Map.of("https_proxy", PROXY));
  }

  @Test
  void whatANewerParentHandsDownIsNoSlip() throws Exception {
    String inherited =
        InheritedSettings.encode(
            Map.of("PROXYAGENT_PROXY", "p:1", "PROXYAGENT_PROXY_KEYS", "x"), Map.of());

    Settings settings = load("", Map.of(InheritedSettings.VARIABLE, inherited));

    assertThat(settings.httpProxy()).hasToString("http://p:1");
  }

  @Test
  void javasOwnSettingsArePassedOn() throws Exception {
    Properties system = new Properties();
    system.setProperty("https.proxyHost", "proxy.test");
    Settings settings = Settings.load("", Map.of(), system);
    Map<String, String> child = new HashMap<>();

    new ChildEnvironment(settings, Map.of(), JAR, Map::of).prepare(child);

    assertThat(load("", child).proxies()).hasSize(1).isEqualTo(settings.proxies());
  }

  @Test
  void theAgentArgumentStillOutranksAnInheritedVariable() throws Exception {
    Map<String, String> own = Map.of("PROXYAGENT_PROXY", "http://old.test:1");

    Map<String, String> child = prepared("proxy=" + PROXY, own, own);
    Map<String, String> grandchild = prepared("", child, child);

    assertThat(variablesOf(child)).isEqualTo(Map.of("PROXYAGENT_PROXY", PROXY));
    assertThat(grandchild).isEqualTo(child);
  }

  @Test
  void variablesFromBeforeAnAttachAreMasked() throws Exception {
    Map<String, String> own = Map.of("no_proxy", "*", "PROXYAGENT_CONFIG", "gone.conf");
    Map<String, String> child = new HashMap<>(own);

    new ChildEnvironment(load("", Map.of("https_proxy", PROXY)), own, JAR, Map::of).prepare(child);

    assertThat(child).containsAllEntriesOf(own);
    assertThat(variablesOf(child)).isEqualTo(Map.of("https_proxy", PROXY));
  }

  @Test
  void theChildNeedNotFindTheConfigFile(@TempDir Path folder) throws Exception {
    Path config = Files.writeString(folder.resolve("proxy.conf"), "proxy=" + PROXY);
    Map<String, String> own = Map.of("PROXYAGENT_CONFIG", config.toString());

    Map<String, String> child = prepared("", own, own);
    Files.delete(config);

    Settings settings = load("", child);
    assertThat(settings.proxies()).singleElement().matches(proxy -> proxy.login() == null);
    assertThat(settings.warnings()).singleElement().asString().contains("without its secrets");
  }

  @ParameterizedTest
  @ValueSource(strings = {"https_proxy", "HTTPS_PROXY"})
  void aValueThatTheAppChoseWins(String name) throws Exception {
    Map<String, String> chosen = Map.of(name, "http://other.test:1");

    assertThat(variablesOf(prepared("", Map.of("https_proxy", PROXY), chosen))).isEqualTo(chosen);
  }

  @Test
  void aValueThatAScriptSetsOnTheWayWins() throws Exception {
    Map<String, String> child = prepared("", Map.of("https_proxy", PROXY), Map.of());
    child.put("https_proxy", "http://other.test:1");

    assertThat(variablesOf(child)).isEqualTo(Map.of("https_proxy", "http://other.test:1"));
  }

  @Test
  void settingsThatWereAlreadyPreparedStay() throws Exception {
    Map<String, String> own = Map.of("https_proxy", PROXY);
    Map<String, String> byRun = prepared("proxy=http://other.test:1", own, own);

    assertThat(prepared("", own, byRun)).isEqualTo(byRun);
  }

  @Test
  void aPasswordSurvivesALocaleThatCannotReadIt() throws Exception {
    Map<String, String> own = Map.of("https_proxy", "http://ann:pä,ß:%@proxy.test:1");
    Map<String, String> child = prepared("", own, own);

    child.replaceAll((name, value) -> value.replaceAll("[^\\x00-\\x7f]", "\uFFFD\uFFFD"));

    assertThat(variablesOf(child)).isEqualTo(own);
  }

  @Test
  void anInheritedEntryLosesItsPasswordAndItsRelativePath() throws Exception {
    String entry = "-javaagent:lib/proxyagent.jar=proxy=" + PROXY;
    Map<String, String> own = Map.of(TOOL_OPTIONS, "-Da='b  c' " + entry + " -Xmx1g");

    assertThat(prepared("proxy=" + PROXY, own, own))
        .containsEntry(TOOL_OPTIONS, FLAG + " -Da='b  c' -Xmx1g");
  }

  @Test
  void anEntryThatTheAppAddedStays() throws Exception {
    Map<String, String> child = Map.of(TOOL_OPTIONS, FLAG + "=log=info");

    assertThat(prepared("", Map.of(), child)).isEqualTo(child);
  }

  @Test
  void aPathThatTheFlagCannotHoldIsRefused() throws Exception {
    var handOver =
        new ChildEnvironment(load("", Map.of()), Map.of(), new File("/os=linux/p.jar"), Map::of);

    assertThatThrownBy(() -> handOver.prepare(new HashMap<>()))
        .isInstanceOf(ConfigException.class)
        .hasMessageContaining("move it to a path without '='");
  }

  @ParameterizedTest
  @ValueSource(strings = {"secret", "a::secret%zz", "a::secret,"})
  void damageIsReportedWithoutTheText(String text) {
    assertThatThrownBy(() -> load("", Map.of("PROXYAGENT_INHERITED", text)))
        .isInstanceOf(ConfigException.class)
        .hasMessageContaining("PROXYAGENT_INHERITED is damaged")
        .hasMessageNotContaining("secret")
        .hasNoCause();
  }

  @Property(seed = "1", tries = 300)
  void aQuotedOptionIsOneWord(
      @ForAll @NotEmpty @Chars({'a', ' ', '\t', '"', '\'', '\\'}) String option) {
    assertThat(ToolOptions.split(ToolOptions.quote(option) + " -Xss1m"))
        .extracting(word -> word.meaning)
        .containsExactly(option, "-Xss1m");
  }

  private static Map<String, String> prepared(
      String argument, Map<String, String> own, Map<String, String> given) throws Exception {
    Map<String, String> child = new HashMap<>(given);
    new ChildEnvironment(load(argument, own), own, JAR, Map::of).prepare(child);
    return child;
  }

  private static Map<String, String> variablesOf(Map<String, String> child) throws Exception {
    return load("", child).asVariables();
  }

  private static Settings load(String argument, Map<String, String> env) throws Exception {
    return Settings.load(argument, InheritedSettings.resolve(env), new Properties());
  }
}
