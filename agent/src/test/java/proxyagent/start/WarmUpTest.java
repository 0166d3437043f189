package proxyagent.start;

import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class WarmUpTest {
  @Test
  void everyClassThatItNamesExists() {
    assertThat(missing("proxyagent.", WarmUp.LATE)).isEmpty();
    assertThat(missing("net.bytebuddy.jar.asm.", WarmUp.ASM)).isEmpty();
    assertThat(missing("java.util.concurrent.", WarmUp.CONCURRENT)).isEmpty();
  }

  @Test
  void noStaticInitialiserOfTheEngineIsLeftToAConnection() {
    String all = String.join(" ", WarmUp.LATE, WarmUp.FRAGILE);

    assertThat(missing("proxyagent.", WarmUp.FRAGILE)).isEmpty();
    assertThat(
            new ClassFileImporter()
                .withImportOption(new ImportOption.DoNotIncludeTests())
                .importPackages("proxyagent.io", "proxyagent.engine", "proxyagent.http"))
        .filteredOn(type -> type.getStaticInitializer().isPresent())
        .extracting(type -> type.getName().substring("proxyagent.".length()))
        .isNotEmpty()
        .isSubsetOf(all.split(" "));
  }

  private static Stream<String> missing(String prefix, String names) {
    return Stream.of(names.split(" "))
        .filter(
            name ->
                ClassLoader.getSystemResource((prefix + name).replace('.', '/') + ".class")
                    == null);
  }
}
