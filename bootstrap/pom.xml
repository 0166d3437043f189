<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>proxyagent</groupId>
    <artifactId>proxyagent-parent</artifactId>
    <version>0.1.0</version>
  </parent>

  <artifactId>proxyagent-bootstrap</artifactId>
  <description>The static hooks that patched code calls. Defined in the boot class loader.</description>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-compiler-plugin</artifactId>
        <configuration>
          <compilerArgs combine.children="append">
            <!-- So that the ProxyAgent* classes can be members of the JDK's own packages. -->
            <arg>--patch-module=java.base=${project.build.sourceDirectory}</arg>
            <arg>--add-reads=java.base=ALL-UNNAMED</arg>
          </compilerArgs>
        </configuration>
      </plugin>
    </plugins>
  </build>
</project>
