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
          <release>8</release>
          <compileSourceRoots>
            <root>${project.basedir}/src/main/java</root>
            <root>${project.basedir}/src/signatures/java</root>
          </compileSourceRoots>
        </configuration>
      </plugin>
      <plugin>
        <artifactId>maven-jar-plugin</artifactId>
        <configuration>
          <includes>
            <include>java/proxyagent/**</include>
            <include>**/ProxyAgent*</include>
          </includes>
        </configuration>
      </plugin>
    </plugins>
  </build>
</project>
