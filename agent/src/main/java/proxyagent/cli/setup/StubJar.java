package proxyagent.cli.setup;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.jar.JarFile;
import java.util.zip.CRC32;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import proxyagent.jvm.Bytes;

/**
 * The agent that does nothing, which an undo leaves in place of the jar. Terminals that are open
 * still name that path in JAVA_TOOL_OPTIONS, and no JVM would start there without it.
 */
final class StubJar {
  private StubJar() {}

  /** The same on each JDK and in each time zone, so that a second undo finds nothing to change. */
  static byte[] bytes() throws IOException {
    String name = StubAgent.class.getName();
    String file = name.replace('.', '/') + ".class";
    String manifest =
        "Manifest-Version: 1.0\r\nPremain-Class: " + name + "\r\nMain-Class: " + name + "\r\n\r\n";
    ByteArrayOutputStream jar = new ByteArrayOutputStream();
    try (ZipOutputStream zip = new ZipOutputStream(jar);
        InputStream code = StubAgent.class.getResourceAsStream("/" + file)) {
      store(zip, JarFile.MANIFEST_NAME, manifest.getBytes(US_ASCII));
      store(zip, file, Bytes.read(code, Integer.MAX_VALUE));
    }
    return jar.toByteArray();
  }

  private static void store(ZipOutputStream zip, String name, byte[] bytes) throws IOException {
    CRC32 crc = new CRC32();
    crc.update(bytes, 0, bytes.length);
    ZipEntry entry = new ZipEntry(name);
    entry.setMethod(ZipEntry.STORED);
    entry.setSize(bytes.length);
    entry.setCrc(crc.getValue());
    // A zip file holds local time.
    entry.setTime(
        LocalDate.of(2020, 1, 1).atStartOfDay(ZoneId.systemDefault()).toInstant().toEpochMilli());
    zip.putNextEntry(entry);
    zip.write(bytes);
  }
}
