<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>proxyagent</groupId>
    <artifactId>proxyagent-parent</artifactId>
    <version>0.1.0</version>
  </parent>

  <artifactId>proxyagent-integration-tests</artifactId>
  <description>The packaged jar in child JVMs, against real proxies.</description>
</project>
