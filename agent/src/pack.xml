<?xml version="1.0" encoding="UTF-8"?>
<!--
  Packs the inner jars. The JVM puts an agent's jar on the app's class path and indexes it at every
  start, so the outer jar holds only the entry classes, these two files and the notices.
-->
<project default="pack">
  <target name="pack" depends="notices, jna, registrar, trim">
    <property name="inner" value="${project.build.directory}/jar/META-INF/proxyagent"/>
    <!-- Ant reads this form, unlike ISO's, as local time, which is what a zip file stores. -->
    <property name="time" value="01/01/2026 12:00 PM"/>
    <delete dir="${inner}"/>

    <pathconvert property="boot.classes" pathsep=" " dirsep="/">
      <sort><zipfileset src="${proxyagent:proxyagent-bootstrap:jar}" includes="**/*.class" excludes="**/package-info.class"/></sort>
      <regexpmapper from=".*:(.*)" to="\1"/>
    </pathconvert>
    <echo file="${project.build.directory}/boot/index" message="${boot.classes}"/>

    <!-- What a start may need: not compressed, since inflating costs more than reading. -->
    <zip destfile="${inner}/core.jar" compress="false" filesonly="true" modificationtime="${time}">
      <fileset dir="${project.build.outputDirectory}">
        <present present="srconly" targetdir="${project.build.directory}/jar"/>
      </fileset>
      <zipfileset src="${proxyagent:proxyagent-bootstrap:jar}" includes="**/*.class" prefix="boot" filemode="644"/>
      <zipfileset src="${proxyagent:proxyagent-jdk:jar}" includes="**/*.class" filemode="644"/>
      <zipfileset dir="${project.build.directory}/boot" prefix="boot"/>
      <zipfileset src="${net.bytebuddy:byte-buddy:jar}" includes="net/bytebuddy/jar/asm/*.class"/>
    </zip>

    <!-- Opened on first use. -->
    <zip destfile="${inner}/libraries.jar" filesonly="true" modificationtime="${time}">
      <zipfileset src="${org.slf4j:slf4j-api:jar}" includes="org/**"/>
      <zipfileset src="${org.bouncycastle:bcprov-jdk18on:jar}" includesfile="${used}" excludes="${registrar.class}"/>
      <fileset dir="${registrar}"/>
      <zipfileset src="${org.bouncycastle:bcutil-jdk18on:jar}" includesfile="${used}"/>
      <zipfileset src="${org.bouncycastle:bcpkix-jdk18on:jar}" includesfile="${used}"/>
      <zipfileset src="${org.mozilla:rhino:jar}" includes="org/** META-INF/services/**"/>
      <zipfileset src="${project.build.directory}/dependency/rhino-${rhino.java8.version}.jar" prefix="java8"
                  includes="org/mozilla/**" excludes="org/mozilla/javascript/tools/**"/>
      <zipfileset src="${info.picocli:picocli:jar}" includes="picocli/**"/>
      <zipfileset src="${net.bytebuddy:byte-buddy-agent:jar}" includes="net/**"/>
      <fileset dir="${jna}"/>
    </zip>

    <!-- The jar records these, and must not depend on the umask. -->
    <setpermissions mode="644" nonPosixMode="pass"><fileset dir="${project.build.directory}/jar"/></setpermissions>
    <setpermissions mode="755" nonPosixMode="pass"><dirset dir="${project.build.directory}/jar"/></setpermissions>
  </target>

  <!--
    JNA, for Windows alone. Our copy must not obey or change the properties of an app's own, nor
    start java.util.logging. Each new name is as long as the old, so the class files stay valid.
  -->
  <target name="jna">
    <property name="jna" value="${project.build.directory}/jna-${jna.version}"/>
    <unzip src="${net.java.dev.jna:jna:jar}" dest="${jna}" overwrite="false">
      <patternset includes="com/**/*.class com/**/*.dll"/>
    </unzip>
    <unzip src="${net.java.dev.jna:jna-platform:jar}" dest="${jna}" overwrite="false">
      <patternset includes="com/sun/jna/platform/win32/*.class com/sun/jna/platform/Enum*.class"/>
    </unzip>
    <replaceregexp match="(?&lt;=\x00.)(jna(?=\.)|w32(?=\.)|jni(?=dispatch\.))" replace="pxy" flags="gs"
                   encoding="ISO-8859-1">
      <fileset dir="${jna}" includes="com/sun/jna/*.class com/sun/jna/win32/*.class"/>
    </replaceregexp>
    <replace dir="${jna}" includes="**/*.class" token="java/util/logging/" value="proxyagent/jnalog/"
             encoding="ISO-8859-1"/>
  </target>

  <!--
    Most of Bouncy Castle is never used. Following references is enough while we keep to its own API:
    its JCA provider loads classes by name.
  -->
  <target name="trim">
    <property name="used" value="${project.build.directory}/bouncycastle-classes.txt"/>
    <java sourcefile="${basedir}/src/build/UsedClasses.java" fork="true" failonerror="true"
          classpath="${project.build.directory}/dependency/jdependency-${jdependency.version}.jar">
      <jvmarg value="-XX:TieredStopAtLevel=1"/>
      <arg file="${used}"/>
      <arg file="${project.build.outputDirectory}"/>
      <arg file="${org.bouncycastle:bcprov-jdk18on:jar}"/>
      <arg file="${org.bouncycastle:bcutil-jdk18on:jar}"/>
      <arg file="${org.bouncycastle:bcpkix-jdk18on:jar}"/>
    </java>
  </target>

  <!-- Each digest of Bouncy Castle's loads this class, so NTLM would need and start java.util.logging. -->
  <target name="registrar">
    <property name="registrar" value="${project.build.directory}/registrar-${bouncycastle.version}"/>
    <property name="registrar.class" value="org/bouncycastle/crypto/CryptoServicesRegistrar.class"/>
    <unzip src="${org.bouncycastle:bcprov-jdk18on:jar}" dest="${registrar}" overwrite="false">
      <patternset includes="${registrar.class}"/>
    </unzip>
    <replace dir="${registrar}" token="java/util/logging/" value="proxyagent/jnalog/" encoding="ISO-8859-1"/>
  </target>

  <!-- Licence texts come from the libraries' own jars, so they match the packed versions. -->
  <target name="notices">
    <property name="meta" value="${project.build.directory}/jar/META-INF"/>
    <delete dir="${meta}/licenses"/>
    <copy file="src/notices.txt" tofile="${meta}/THIRD-PARTY-NOTICES.txt" overwrite="true"
          encoding="UTF-8">
      <filterset>
        <filter token="version" value="${project.version}"/>
        <filter token="bytebuddy" value="${bytebuddy.version}"/>
        <filter token="bouncycastle" value="${bouncycastle.version}"/>
        <filter token="jna" value="${jna.version}"/>
        <filter token="picocli" value="${picocli.version}"/>
        <filter token="rhino" value="${rhino.version} and ${rhino.java8.version}"/>
        <filter token="slf4j" value="${slf4j.version}"/>
      </filterset>
    </copy>
    <!-- The same bytes from a checkout with Windows line ends. -->
    <fixcrlf file="${meta}/THIRD-PARTY-NOTICES.txt" eol="lf" encoding="UTF-8"/>
    <licenses of="${net.bytebuddy:byte-buddy:jar}" into="byte-buddy"/>
    <licenses of="${org.bouncycastle:bcprov-jdk18on:jar}" into="bouncycastle"/>
    <licenses of="${org.slf4j:slf4j-api:jar}" into="slf4j"/>
  </target>

  <macrodef name="licenses">
    <attribute name="of"/>
    <attribute name="into"/>
    <sequential>
      <unzip src="@{of}" dest="${meta}/licenses/@{into}">
        <patternset includes="META-INF/LICENSE* META-INF/NOTICE* META-INF/licenses/*"/>
        <cutdirsmapper dirs="1"/>
      </unzip>
    </sequential>
  </macrodef>
</project>
