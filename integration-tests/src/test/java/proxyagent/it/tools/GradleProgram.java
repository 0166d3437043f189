package proxyagent.it.tools;

import java.nio.file.Path;

/** The same with a current Gradle. */
class GradleProgram extends GradleIT {
  @Override
  Path program() {
    return Programs.path("conda/bin/gradle");
  }
}
