package proxyagent.it.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.util.HexFormat;
import java.util.List;
import java.util.jar.JarOutputStream;
import java.util.jar.Manifest;
import proxyagent.it.harness.FarResolver;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.SlowLink;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.Tools;

/** The installed Maven fetches 200 small artifacts, as a build extension, which takes no plugin. */
final class MavenRow {
  private static final int ARTIFACTS = 200;
  private static final String POM = "<project><modelVersion>4.0.0</modelVersion>%s%s</project>";
  private static final String SETTINGS =
"""
<settings>%s
  <mirrors><mirror><id>far</id><mirrorOf>*</mirrorOf><url>%s/maven</url></mirror></mirrors>
</settings>
""";
  private static final String PROXY =
"""
<proxies><proxy><id>far</id><protocol>https</protocol><host>127.0.0.1</host><port>%d</port>
  <username>%s</username><password>%s</password></proxy></proxies>
""";

  private final Stage stage;

  MavenRow(Stage stage) {
    this.stage = stage;
  }

  @SuppressWarnings("try")
  void run() throws Exception {
    StringBuilder dependencies = new StringBuilder();
    for (int i = 0; i < ARTIFACTS; i++) {
      dependencies
          .append("<dependency>")
          .append(publish("sample", "part" + i, "1", ""))
          .append("</dependency>");
    }
    // Maven 3.8 adds this one to every extension.
    publish("org.codehaus.plexus", "plexus-utils", "1.1", "");
    String all = publish("sample", "all", "1", "<dependencies>" + dependencies + "</dependencies>");
    Path pom =
        Scratch.file(
            "pom.xml",
            POM.formatted(
                id("sample", "app", "1"),
                "<build><extensions><extension>" + all + "</extension></extensions></build>"));
    try (Squid squid = Squid.basic();
        FarResolver resolver = FarRows.resolver(true);
        SlowLink link = new SlowLink(squid.port(), FarRows.ROUND_TRIP_MILLIS)) {
      String url = "http://%s:%s@127.0.0.1:%d".formatted(Squid.USER, Squid.PASSWORD, link.port());
      new Comparison(
              "Maven resolves 200 artifacts through a Basic proxy 40 ms away",
              1.0,
              "settings.xml",
              maven(pom, PROXY.formatted(link.port(), Squid.USER, Squid.PASSWORD), "", ""))
          .with("agent", maven(pom, "", url, " -javaagent:" + Jvm.agentJar()))
          .run(1, 0, 3);
    }
  }

  private static Runner maven(Path pom, String proxies, String proxyUrl, String flags) {
    Path settings = Scratch.file("settings.xml", SETTINGS.formatted(proxies, Stage.HTTPS));
    return () -> {
      Path local = Scratch.folder("repository");
      long took =
          Runner.command(
                  List.of(
                      "env",
                      "JAVA_HOME=" + Jdk.current().home(),
                      "https_proxy=" + proxyUrl,
                      "MAVEN_OPTS=-Djavax.net.ssl.trustStore="
                          + TestCa.shared().trustStore()
                          + flags,
                      Tools.program("mvn"),
                      "-B",
                      "-q",
                      "-s",
                      "" + settings,
                      "-f",
                      "" + pom,
                      "-Dmaven.repo.local=" + local,
                      "validate"))
              .run();
      if (!Files.exists(local.resolve("sample/part199/1/part199-1.jar"))) {
        throw new IOException("Maven did not fetch the artifacts");
      }
      return took;
    };
  }

  private String publish(String group, String name, String version, String more) throws Exception {
    Path folder =
        Files.createDirectories(
            stage.folder.resolve(Path.of("maven", group.replace('.', '/'), name, version)));
    ByteArrayOutputStream jar = new ByteArrayOutputStream();
    new JarOutputStream(jar, new Manifest()).close();
    write(folder.resolve(name + "-" + version + ".jar"), jar.toByteArray());
    write(
        folder.resolve(name + "-" + version + ".pom"),
        POM.formatted(id(group, name, version), more).getBytes(UTF_8));
    return id(group, name, version);
  }

  private static void write(Path file, byte[] bytes) throws Exception {
    Files.write(file, bytes);
    Files.writeString(
        Path.of(file + ".sha1"),
        HexFormat.of().formatHex(MessageDigest.getInstance("SHA-1").digest(bytes)));
  }

  private static String id(String group, String name, String version) {
    return "<groupId>%s</groupId><artifactId>%s</artifactId><version>%s</version>"
        .formatted(group, name, version);
  }
}
