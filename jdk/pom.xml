<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>proxyagent</groupId>
    <artifactId>proxyagent-parent</artifactId>
    <version>0.1.0</version>
  </parent>

  <artifactId>proxyagent-jdk</artifactId>
  <description>What Java 8 does in one way and newer JDKs in another.</description>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-compiler-plugin</artifactId>
        <configuration>
          <!-- Not "release", which would hide the newer classes that this module is for. -->
          <source>8</source>
          <target>8</target>
          <fork>true</fork>
          <compilerArgs combine.children="append">
            <arg>-XDignore.symbol.file</arg>
          </compilerArgs>
        </configuration>
      </plugin>
    </plugins>
  </build>
</project>
