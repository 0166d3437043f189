package proxyagent.config;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.nio.file.Files;
import java.util.Locale;
import java.util.Map;
import java.util.Properties;
import java.util.regex.Pattern;

/** A target of scripts/fuzz: proxy URLs, no_proxy, host names, agent arguments and config files. */
public final class SettingsFuzz {
  /** Options that name a file would send the fuzzer through this machine's disk. */
  private static final Pattern PATH_OPTION = Pattern.compile("config|cert|key|pac|file");

  private static File configFile;

  private SettingsFuzz() {}

  public static void fuzzerTestOneInput(byte[] bytes) throws Exception {
    String text = UserFile.decode(bytes);
    Settings standard =
        Settings.load("", Map.of("https_proxy", text, "no_proxy", text), new Properties());
    standard.exceptions().forEach(list -> list.match(text, 443));
    standard.proxies().forEach(proxy -> assertThat(proxy.host()).doesNotContain("\n", " ", "@"));
    checkHost(text);

    if (!PATH_OPTION.matcher(text.toLowerCase(Locale.ROOT).replaceAll("[^a-z]", "")).find()) {
      if (configFile == null) {
        configFile = File.createTempFile("fuzz", ".conf");
        configFile.deleteOnExit();
      }
      Files.write(configFile.toPath(), bytes);
      loadsOrGivesOneLine(text);
      loadsOrGivesOneLine("config=" + configFile);
    }
  }

  private static void checkHost(String text) {
    String ascii;
    try {
      ascii = Hosts.toAscii(text);
    } catch (IllegalArgumentException refused) {
      return;
    }
    assertThat(ascii).matches("[!-~]+").doesNotContain("/", "@", "?", "#", "\\");
  }

  private static void loadsOrGivesOneLine(String argument) {
    try {
      Settings.load(argument, Map.of(), new Properties()).shown();
    } catch (ConfigException e) {
      assertThat(e.getMessage()).doesNotContain("\r", "\n");
    }
  }
}
