package proxyagent;

import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAnyPackage;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaFieldAccess;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import java.net.InetAddress;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.log.Log;

/** The layout of docs/architecture.md. */
class LayoutTest {
  /** From top to bottom. */
  private static final List<List<String>> LAYERS =
      Stream.of(
              "cli",
              "cli.attach cli.doctor cli.setup",
              "cli.common",
              "start",
              "instrument",
              "instrument.library instrument.jdk instrument.child",
              "gateway",
              "instrument.route",
              "instrument.socket instrument.weave",
              "engine",
              "engine.intercept",
              "engine.forward",
              "engine.relay",
              "engine.connect",
              "io",
              "auth tls http pac",
              "names",
              "system children",
              "rules",
              "config",
              "log jnalog",
              "jvm")
          .map(layer -> List.of(layer.split(" ")))
          .toList();

  private static final JavaClasses AGENT =
      new ClassFileImporter()
          .importUrl(Log.class.getProtectionDomain().getCodeSource().getLocation());

  static IntStream lowerLayers() {
    return IntStream.range(1, LAYERS.size());
  }

  @ParameterizedTest
  @MethodSource("lowerLayers")
  void dependenciesPointDown(int layer) {
    noClasses()
        .that()
        .resideInAnyPackage(packages(layer, layer + 1))
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(packages(0, layer))
        .check(AGENT);
  }

  @Test
  void everyClassIsInALayer() {
    classes().should().resideInAnyPackage(packages(0, LAYERS.size())).check(AGENT);
  }

  @Test
  void packagesFormNoCycle() {
    slices().matching("proxyagent.(**)").should().beFreeOfCycles().check(AGENT);
  }

  @ParameterizedTest
  @CsvSource({
    "net.bytebuddy.jar.asm.., proxyagent.instrument.weave",
    "org.mozilla.., proxyagent.pac..",
    "org.slf4j.., proxyagent.log..",
    "picocli.., proxyagent.cli.."
  })
  void aLibraryStaysInItsPackage(String library, String home) {
    noClasses()
        .that()
        .resideOutsideOfPackage(home)
        .should()
        .dependOnClassesThat()
        .resideInAPackage(library)
        .check(AGENT);
  }

  @Test
  void everyPackageSaysWhatItDoes() {
    for (String name : packages(0, LAYERS.size())) {
      assertThat(Path.of("src/main/java", name.replace('.', '/'), "package-info.java")).exists();
    }
  }

  @ParameterizedTest
  @CsvSource({
    "proxyagent.io, proxyagent.(auth|tls|http|pac|rules|config).*",
    "proxyagent.instrument.weave, proxyagent.(?!log|jdk|instrument.weave).*|java.net.*",
    "proxyagent.engine.*, proxyagent.engine.Engine"
  })
  void aPackageKnowsNothingOf(String name, String others) {
    noClasses()
        .that()
        .resideInAPackage(name)
        .should()
        .dependOnClassesThat()
        .haveNameMatching(others)
        .check(AGENT);
  }

  @Test
  void anObjectChangesItsOwnState() {
    assertThat(AGENT.that(resideInAnyPackage("..engine..", "..io", "..auth")))
        .flatMap(JavaClass::getFieldAccessesToSelf)
        .filteredOn(access -> access.getAccessType() == JavaFieldAccess.AccessType.SET)
        .isNotEmpty()
        .filteredOn(
            access ->
                !outermost(access.getOriginOwner()).equals(outermost(access.getTargetOwner())))
        .isEmpty();
  }

  private static String outermost(JavaClass type) {
    return type.getName().replaceFirst("\\$.*", "");
  }

  @Test
  void routingDoesNoNetworkIo() {
    noClasses()
        .that()
        .resideInAnyPackage("proxyagent.rules..", "proxyagent.config..")
        .should()
        .dependOnClassesThat()
        .haveNameMatching("java\\.nio\\.channels\\..*|java\\.net\\.(.*Socket|.*URLConnection)")
        .orShould()
        .callMethod(InetAddress.class, "getByName", String.class)
        .orShould()
        .callMethod(InetAddress.class, "getAllByName", String.class)
        .orShould()
        .callMethod(InetAddress.class, "getHostName")
        .check(AGENT);
  }

  @Test
  void onlyTheCommandsWriteToStdout() {
    noClasses()
        .that()
        .resideOutsideOfPackage("proxyagent.cli..")
        .should()
        .accessField(System.class, "out")
        .check(AGENT);
  }

  private static String[] packages(int fromLayer, int toLayer) {
    return LAYERS.subList(fromLayer, toLayer).stream()
        .flatMap(List::stream)
        .map(name -> "proxyagent." + name)
        .toArray(String[]::new);
  }
}
