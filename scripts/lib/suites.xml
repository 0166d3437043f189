<?xml version="1.0" encoding="UTF-8"?>
<!-- The tests that other projects publish, for fetch-programs. Each profile is one class path. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>proxyagent</groupId>
  <artifactId>proxyagent-suites</artifactId>
  <version>0</version>
  <packaging>pom</packaging>

  <properties>
    <kafka.version>4.4.0</kafka.version>
    <hadoop.version>3.5.0</hadoop.version>
    <commons-net.version>3.13.0</commons-net.version>
    <vertx.version>4.5.31</vertx.version>
  </properties>

  <!-- A test jar does not bring the libraries that its tests use. -->
  <dependencies>
    <dependency><groupId>org.junit.platform</groupId><artifactId>junit-platform-console-standalone</artifactId><version>6.1.3</version></dependency>
    <dependency><groupId>org.mockito</groupId><artifactId>mockito-core</artifactId><version>5.24.0</version></dependency>
    <dependency><groupId>org.assertj</groupId><artifactId>assertj-core</artifactId><version>3.27.7</version></dependency>
  </dependencies>

  <profiles>
    <profile>
      <id>kafka</id>
      <dependencies>
        <dependency><groupId>org.apache.kafka</groupId><artifactId>kafka-clients</artifactId><version>${kafka.version}</version></dependency>
        <dependency><groupId>org.apache.kafka</groupId><artifactId>kafka-clients</artifactId><version>${kafka.version}</version><classifier>test</classifier></dependency>
        <dependency><groupId>org.bouncycastle</groupId><artifactId>bcpkix-jdk18on</artifactId><version>1.87</version></dependency>
        <dependency><groupId>com.fasterxml.jackson.core</groupId><artifactId>jackson-databind</artifactId><version>2.20.1</version></dependency>
      </dependencies>
    </profile>
    <profile>
      <id>hadoop</id>
      <dependencies>
        <dependency><groupId>org.apache.hadoop</groupId><artifactId>hadoop-common</artifactId><version>${hadoop.version}</version></dependency>
        <dependency><groupId>org.apache.hadoop</groupId><artifactId>hadoop-common</artifactId><version>${hadoop.version}</version><classifier>tests</classifier></dependency>
      </dependencies>
    </profile>
    <profile>
      <id>commons-net</id>
      <dependencies>
        <dependency><groupId>commons-net</groupId><artifactId>commons-net</artifactId><version>${commons-net.version}</version></dependency>
        <dependency><groupId>commons-net</groupId><artifactId>commons-net</artifactId><version>${commons-net.version}</version><classifier>tests</classifier></dependency>
        <dependency><groupId>org.apache.ftpserver</groupId><artifactId>ftpserver-core</artifactId><version>1.2.1</version></dependency>
        <dependency><groupId>org.apache.commons</groupId><artifactId>commons-lang3</artifactId><version>3.20.0</version></dependency>
      </dependencies>
    </profile>
    <profile>
      <id>vertx</id>
      <dependencies>
        <dependency><groupId>io.vertx</groupId><artifactId>vertx-core</artifactId><version>${vertx.version}</version></dependency>
        <dependency><groupId>io.vertx</groupId><artifactId>vertx-core</artifactId><version>${vertx.version}</version><classifier>tests</classifier></dependency>
        <dependency><groupId>org.apache.directory.server</groupId><artifactId>apacheds-protocol-dns</artifactId><version>1.5.7</version><exclusions><exclusion><groupId>bouncycastle</groupId><artifactId>*</artifactId></exclusion></exclusions></dependency>
        <dependency><groupId>io.netty</groupId><artifactId>netty-codec-haproxy</artifactId><version>4.1.136.Final</version></dependency>
        <dependency><groupId>com.fasterxml.jackson.core</groupId><artifactId>jackson-databind</artifactId><version>2.20.1</version></dependency>
      </dependencies>
    </profile>
  </profiles>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-dependency-plugin</artifactId>
        <version>3.11.0</version>
      </plugin>
    </plugins>
  </build>
</project>
