package proxyagent.it.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collection;
import java.util.Map;
import java.util.TreeMap;
import javax.xml.parsers.DocumentBuilderFactory;
import org.w3c.dom.Element;
import org.w3c.dom.NodeList;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Scratch;

/** Runs test classes with JUnit's console launcher, and reads its XML reports. */
final class JunitRun {
  enum Status {
    PASSED,
    FAILED,
    SKIPPED
  }

  /** How one test ended. {@code message} is empty unless it failed. */
  record Outcome(String className, Status status, String message) {
    @Override
    public String toString() {
      return (status + " " + message).strip();
    }
  }

  private JunitRun() {}

  /** The outcomes by {@code SimpleClassName.method}. */
  static Map<String, Outcome> run(Jvm jvm, Path jars, Collection<String> classes) throws Exception {
    Path reports = Scratch.folder("reports");
    Command launcher =
        jvm.timeout(Duration.ofMinutes(15))
            .command("-ea", "-cp", jars + "/*", "org.junit.platform.console.ConsoleLauncher")
            .args("execute", "--details=none", "--reports-dir=" + reports);
    classes.forEach(name -> launcher.args("--select-class=" + name));
    Result result = launcher.run();

    File[] files = reports.toFile().listFiles();
    assertThat(files).as("the reports of %s", result).isNotEmpty();
    Map<String, Outcome> outcomes = new TreeMap<>();
    for (File file : files) {
      NodeList tests =
          DocumentBuilderFactory.newInstance()
              .newDocumentBuilder()
              .parse(file)
              .getElementsByTagName("testcase");
      for (int i = 0; i < tests.getLength(); i++) {
        Element test = (Element) tests.item(i);
        outcomes.put(name(test), outcome(test));
      }
    }
    return outcomes;
  }

  private static String name(Element test) {
    String className = test.getAttribute("classname");
    return className.substring(className.lastIndexOf('.') + 1)
        + "."
        + test.getAttribute("name").replace("()", "");
  }

  private static Outcome outcome(Element test) {
    String className = test.getAttribute("classname");
    for (String tag : new String[] {"failure", "error"}) {
      if (test.getElementsByTagName(tag).item(0) instanceof Element failure) {
        String message = failure.getAttribute("type") + ": " + failure.getAttribute("message");
        return new Outcome(className, Status.FAILED, message);
      }
    }
    boolean skipped = test.getElementsByTagName("skipped").getLength() > 0;
    return new Outcome(className, skipped ? Status.SKIPPED : Status.PASSED, "");
  }
}
