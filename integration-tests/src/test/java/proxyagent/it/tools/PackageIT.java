package proxyagent.it.tools;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.jar.JarFile;
import java.util.regex.Pattern;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;
import java.util.zip.ZipOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.ThroughSquid;
import proxyagent.it.harness.Tools;

/** The jar as a thing that people build, copy and install. */
class PackageIT extends ThroughSquid {
  private static final long MAX_BYTES = 9_000_000;

  /** The start of each packed library's paths, and its name in the notices. */
  private static final Map<String, String> LIBRARIES =
      Map.of(
          "net/bytebuddy/jar/asm/",
          "ASM",
          "net/bytebuddy/agent/",
          "Byte Buddy Agent",
          "win32-",
          "Byte Buddy Agent",
          "com/sun/jna/",
          "Java Native Access",
          "java8/org/mozilla/",
          "Rhino",
          "org/bouncycastle/",
          "Bouncy Castle",
          "org/mozilla/",
          "Rhino",
          "META-INF/services/org.mozilla.",
          "Rhino",
          "org/slf4j/",
          "SLF4J",
          "picocli/",
          "picocli");

  /** Runs the command with /tmp and the working folder read-only, also for root. */
  private static final String LOCK_DOWN =
      """
      for folder in /tmp "$PWD"; do
        mount --rbind "$folder" "$folder"
        mount -o remount,bind,ro "$folder"
        test ! -w "$folder"
      done
      cd "$PWD"
      exec "$@"
      """;

  @Test
  void isSmallAndShowsTheAppOnlyItsEntryClasses() throws IOException {
    assertThat(Files.size(Jvm.agentJar())).isLessThanOrEqualTo(MAX_BYTES);
    try (JarFile jar = new JarFile(Jvm.agentJar().toFile())) {
      assertThat(jar.stream().filter(entry -> !entry.isDirectory()).map(ZipEntry::getName))
          .filteredOn(name -> !name.matches("proxyagent/start/(Agent|AgentLoader|NestedJar)\\b.*"))
          .filteredOn(name -> !name.startsWith("META-INF/licenses/"))
          .containsExactlyInAnyOrder(
              "META-INF/MANIFEST.MF",
              "META-INF/THIRD-PARTY-NOTICES.txt",
              "META-INF/proxyagent/core.jar",
              "META-INF/proxyagent/libraries.jar");
    }
  }

  @Test
  void hasANoticeForEachLibraryAndTheLicencesThatItNames() throws IOException {
    try (JarFile jar = new JarFile(Jvm.agentJar().toFile())) {
      String notices = text(jar, "META-INF/THIRD-PARTY-NOTICES.txt");

      assertThat(packedFiles(jar).keySet())
          .filteredOn(name -> !name.startsWith("proxyagent/") && !name.startsWith("boot/"))
          .isNotEmpty()
          .allMatch(name -> LIBRARIES.keySet().stream().anyMatch(name::startsWith));
      assertThat(notices)
          .contains(LIBRARIES.values())
          .contains("proxyagent " + OuterBuild.version())
          .doesNotContain("@", "${");
      Map.of(
              "byte-buddy/LICENSE", "Apache License",
              "byte-buddy/NOTICE", "Copyright",
              "byte-buddy/licenses/ASM", "Redistribution and use",
              "bouncycastle/LICENSE.md", "Permission is hereby granted",
              "slf4j/LICENSE.txt", "Permission is hereby granted")
          .forEach(
              (file, words) -> {
                assertThat(notices).contains(file);
                assertThat(text(jar, "META-INF/licenses/" + file))
                    .containsIgnoringWhitespaces(words);
              });
    }
  }

  /** So that no file, however odd, can lead to a class that was trimmed. */
  @Test
  void hasAllOfBouncyCastleThatItsCodeCanReach() throws IOException {
    Map<String, String> files;
    try (JarFile jar = new JarFile(Jvm.agentJar().toFile())) {
      files = packedFiles(jar);
    }
    Pattern reference = Pattern.compile("org/bouncycastle/[\\w/$]+");
    Pattern byName = Pattern.compile("forName|loadClass|getResource|ResourceBundle|ServiceLoader");

    assertThat(
            files.values().stream()
                .flatMap(content -> reference.matcher(content).results())
                .map(match -> match.group() + ".class")
                .distinct())
        .isNotEmpty()
        .filteredOn(name -> !files.containsKey(name))
        .as("referred to, but not packed")
        .isEmpty();
    assertThat(files.keySet())
        .filteredOn(name -> name.startsWith("org/bouncycastle/"))
        .filteredOn(name -> byName.matcher(files.get(name)).find())
        .as("these load by name, which trimming cannot follow")
        .isEmpty();
  }

  @Test
  void tellsItsVersion() throws IOException {
    try (JarFile jar = new JarFile(Jvm.agentJar().toFile())) {
      assertThat(jar.getManifest().getMainAttributes().getValue("Implementation-Version"))
          .isEqualTo(OuterBuild.version());
    }
    Command version =
        Jvm.create().withoutAgent().command("-jar", renamedCopy().toString(), "--version");

    assertThat(version.run().succeededQuietly()).contains("proxyagent " + OuterBuild.version());
  }

  @Test
  void aRenamedCopyWorksOutsideTheCheckout() throws IOException {
    assertMainJobWorks(Command.of(Jdk.current().tool("java"), "-javaagent:" + renamedCopy()));
  }

  /** As signing tools and repository managers do: compressed, and with a comment. */
  @Test
  void aCopyThatWasPackedAgainWorks() throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (JarFile jar = new JarFile(Jvm.agentJar().toFile());
        ZipOutputStream out = new ZipOutputStream(bytes)) {
      out.setComment("packed again");
      for (ZipEntry entry : Collections.list(jar.entries())) {
        out.putNextEntry(new ZipEntry(entry.getName()));
        jar.getInputStream(entry).transferTo(out);
      }
    }
    Path copy = Scratch.file("again.jar", bytes.toByteArray());
    Command java = Command.of(Jdk.current().tool("java"), "-javaagent:" + copy);

    // The log's library comes from the other inner jar.
    Path log = Scratch.folder("log").resolve("agent.log");
    assertMainJobWorks(
        java.env("PROXYAGENT_LOG", "info").env("PROXYAGENT_LOG_FILE", log.toString()));
    assertThat(Scratch.read(log)).contains("tunnel via");
  }

  /** With a PAC file, a CA file and TLS to the proxy, so that every part has to load. */
  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void worksWhereNothingCanBeWritten(Jdk jdk) throws IOException {
    Tools.require(
        Network.isolated(), "needs the right to make a mount namespace; run scripts/test");
    Path jar = renamedCopy();
    String script = "function FindProxyForURL(url, host) { return 'HTTPS localhost:%d'; }";

    assertMainJobWorks(
        Command.of(Tools.program("unshare"), "--mount", "sh", "-ec", LOCK_DOWN, "sh")
            .args(jdk.tool("java"), "-javaagent:" + jar)
            .env("PROXYAGENT_PAC", Scratch.file("pac", script.formatted(squid.tlsPort())) + "")
            .env("PROXYAGENT_PROXY_USER", Squid.USER + ":" + Squid.PASSWORD)
            .in(jar.getParent()));
    assertThat(squid.log()).allMatch(Squid.Entry::tls);
  }

  /** One test, since each step needs the one before, and a build is slow. */
  @Test
  void aCloneBuildsTheSameJarAndInstallsItForAnotherProject() throws IOException {
    Maven maven = new Maven(OuterBuild.mavenHome(), OuterBuild.localRepository().toUri() + "");
    Path clone = cloneOfTheWorkingTree();

    maven
        .shell(clone, "umask 077; mvn -q install -pl agent -am -Dmaven.test.skip")
        .env("TZ", "Pacific/Chatham")
        .run()
        .succeeded();

    Path built = clone.resolve("agent/target/proxyagent.jar");
    assertThat(Files.mismatch(built, Jvm.agentJar())).as("first differing byte").isEqualTo(-1);
    assertMainJobWorks(Command.of(Jdk.current().tool("java"), "-javaagent:" + built));

    String url = newUrl();
    String printed =
        maven
            .shell(Maven.project(url, Recipes.under("Surefire alone")), "mvn -q test")
            .env("http_proxy", squid.url())
            .run()
            .succeeded();

    assertThat(printed)
        .contains("fetched " + Origin.HELLO, "-javaagent:" + maven.localRepository());
    assertForwarded(url);
  }

  /** Fetches an http and an https URL with a {@code java} command that has the agent. */
  private static void assertMainJobWorks(Command java) {
    String url = newUrl();

    String printed =
        java.args(Jvm.CHEAP_FLAGS)
            .args("-cp", Jvm.locationOf(Api.class).toString(), Api.class.getName())
            .args(url, origin.https("/"))
            .env("http_proxy", squid.url())
            .env("https_proxy", squid.url())
            .env("SSL_CERT_FILE", TestCa.shared().pem().toString())
            .run()
            .succeededQuietly();

    assertThat(printed.lines()).containsExactly(Origin.HELLO, Origin.HELLO);
    assertForwarded(url);
    assertTunnelled(Network.REMOTE);
  }

  private static Path renamedCopy() throws IOException {
    return Files.copy(Jvm.agentJar(), Scratch.folder("my tools").resolve("company net #1.jar"));
  }

  /** Commits the files as they are now to a new repository, so that changes in progress count. */
  private static Path cloneOfTheWorkingTree() {
    Path folder = Scratch.folder("git");
    String script =
        """
        git init --bare origin.git
        export GIT_DIR="$PWD/origin.git" GIT_WORK_TREE="$1"
        git -C "$1" add --all
        git -c user.name=test -c user.email=test@repo.test commit --message=Snapshot
        unset GIT_DIR GIT_WORK_TREE
        git clone "file://$PWD/origin.git" clone
        """;
    Tools.program("git");
    Command.of("sh", "-ec", script, "sh", OuterBuild.root() + "").in(folder).run().succeeded();
    return folder.resolve("clone");
  }

  /** The files of the inner jars, with a char for each byte. */
  private static Map<String, String> packedFiles(JarFile jar) throws IOException {
    Map<String, String> files = new TreeMap<>();
    for (String inner : List.of("core.jar", "libraries.jar")) {
      try (ZipInputStream in =
          new ZipInputStream(jar.getInputStream(jar.getEntry("META-INF/proxyagent/" + inner)))) {
        for (ZipEntry entry = in.getNextEntry(); entry != null; entry = in.getNextEntry()) {
          files.put(entry.getName(), new String(in.readAllBytes(), ISO_8859_1));
        }
      }
    }
    return files;
  }

  private static String text(JarFile jar, String name) {
    try {
      return new String(jar.getInputStream(jar.getEntry(name)).readAllBytes(), UTF_8);
    } catch (IOException e) {
      throw new AssertionError(name, e);
    }
  }
}
