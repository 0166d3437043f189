<?xml version="1.0" encoding="UTF-8"?>
<!-- What fetch-programs takes from Maven Central. Apart, to keep it off the tests' class path. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>proxyagent</groupId>
  <artifactId>proxyagent-programs</artifactId>
  <version>0</version>
  <packaging>pom</packaging>

  <dependencies>
    <dependency>
      <groupId>org.apache.kafka</groupId>
      <artifactId>kafka_2.13</artifactId>
      <version>4.4.0</version>
    </dependency>
    <dependency>
      <groupId>org.apache.kafka</groupId>
      <artifactId>kafka-tools</artifactId>
      <version>4.4.0</version>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-dependency-plugin</artifactId>
        <version>3.11.0</version>
        <configuration>
          <outputDirectory>${folder}/kafka</outputDirectory>
          <markersDirectory>${folder}/maven</markersDirectory>
          <artifactItems>
            <item>
              <groupId>org.apache.maven</groupId>
              <artifactId>apache-maven</artifactId>
              <version>4.0.0-rc-4</version>
              <classifier>bin</classifier>
              <type>tar.gz</type>
              <outputDirectory>${folder}/maven</outputDirectory>
            </item>
            <item>
              <groupId>org.elasticsearch.distribution.integ-test-zip</groupId>
              <artifactId>elasticsearch</artifactId>
              <version>8.19.4</version>
              <type>zip</type>
              <outputDirectory>${folder}/elasticsearch</outputDirectory>
            </item>
          </artifactItems>
        </configuration>
      </plugin>
    </plugins>
  </build>
</project>
