<?xml version="1.0" encoding="UTF-8"?>
<!--
  Packs the inner jars. The JVM puts an agent's jar on the app's class path and indexes it at every
  start, so the outer jar holds only the entry classes and these two files.
-->
<project default="pack">
  <target name="pack">
    <property name="inner" value="${project.build.directory}/jar/META-INF/proxyagent"/>
    <property name="time" value="2026-01-01T12:00:00"/>
    <delete dir="${inner}"/>

    <!-- What a start may need: not compressed, since inflating costs more than reading. -->
    <zip destfile="${inner}/core.jar" compress="false" filesonly="true" modificationtime="${time}">
      <fileset dir="${project.build.outputDirectory}">
        <present present="srconly" targetdir="${project.build.directory}/jar"/>
      </fileset>
      <zipfileset src="${proxyagent:proxyagent-bootstrap:jar}" includes="**/*.class" prefix="boot"/>
      <zipfileset src="${net.bytebuddy:byte-buddy:jar}" includes="net/bytebuddy/jar/asm/*.class"/>
    </zip>

    <!-- Opened on first use. -->
    <zip destfile="${inner}/libraries.jar" filesonly="true" modificationtime="${time}">
      <zipfileset src="${org.slf4j:slf4j-api:jar}" includes="org/**"/>
      <zipfileset src="${org.bouncycastle:bcprov-jdk18on:jar}" includes="org/**"
                  excludes="org/bouncycastle/pqc/**/*.properties"/>
      <zipfileset src="${org.bouncycastle:bcutil-jdk18on:jar}" includes="org/**"/>
      <zipfileset src="${org.bouncycastle:bcpkix-jdk18on:jar}" includes="org/**"/>
      <zipfileset src="${org.mozilla:rhino:jar}" includes="org/** META-INF/services/**"/>
      <zipfileset src="${info.picocli:picocli:jar}" includes="picocli/**"/>
      <zipfileset src="${net.bytebuddy:byte-buddy-agent:jar}" includes="net/** win32-*/**"/>
    </zip>
  </target>
</project>
