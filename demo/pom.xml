<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>proxyagent</groupId>
    <artifactId>proxyagent-parent</artifactId>
    <version>0.1.0</version>
  </parent>

  <artifactId>proxyagent-demo</artifactId>
  <description>What scripts/demo runs: a small proxy, an origin and a sample app.</description>

  <properties>
    <maven.install.skip>true</maven.install.skip>
  </properties>

  <build>
    <finalName>proxyagent-demo</finalName>
  </build>
</project>
