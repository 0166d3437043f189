import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.vafer.jdependency.Clazzpath;
import org.vafer.jdependency.ClazzpathUnit;

/**
 * Lists the class files of a library that our classes refer to, directly or through others, for
 * pack.xml. A class that is only loaded by name is not found.
 *
 * <p>Arguments: the file to write, the folder of our classes, and the library's jars.
 */
final class UsedClasses {
  private UsedClasses() {}

  public static void main(String[] args) throws IOException {
    Clazzpath all = new Clazzpath();
    ClazzpathUnit ours = all.addClazzpathUnit(Path.of(args[1]));
    List<ClazzpathUnit> library = new ArrayList<>();
    for (int i = 2; i < args.length; i++) {
      library.add(all.addClazzpathUnit(Path.of(args[i])));
    }
    Files.write(
        Path.of(args[0]),
        ours.getTransitiveDependencies().stream()
            .filter(used -> library.stream().anyMatch(used.getClazzpathUnits()::contains))
            .map(used -> used.getName().replace('.', '/') + ".class")
            .sorted()
            .toList());
  }
}
