package proxyagent;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import java.net.InetAddress;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.log.Log;

/** The layout of docs/architecture.md. */
class LayoutTest {
  /** From top to bottom. */
  private static final List<List<String>> LAYERS =
      List.of(
          List.of("cli"),
          List.of("start"),
          List.of("instrument"),
          List.of("engine"),
          List.of("auth", "tls", "http", "names", "pac"),
          List.of("rules", "config"),
          List.of("log"),
          List.of("jvm"));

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
    slices().matching("proxyagent.(*)..").should().beFreeOfCycles().check(AGENT);
  }

  @ParameterizedTest
  @CsvSource({
    "net.bytebuddy.jar.asm.., proxyagent.instrument..",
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
        .map(name -> "proxyagent." + name + "..")
        .toArray(String[]::new);
  }
}
