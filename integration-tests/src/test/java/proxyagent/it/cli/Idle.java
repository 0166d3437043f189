package proxyagent.it.cli;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.jar.Attributes;
import java.util.jar.JarEntry;
import java.util.jar.JarOutputStream;
import java.util.jar.Manifest;

/** A program that says "ready", and then waits for the end of its input. */
public final class Idle {
  private Idle() {}

  public static void main(String[] args) throws IOException {
    System.out.println("ready");
    System.in.readAllBytes();
  }

  /** Packs it as a jar that needs nothing else. */
  static Path jar(Path file) throws IOException {
    Manifest manifest = new Manifest();
    manifest.getMainAttributes().put(Attributes.Name.MANIFEST_VERSION, "1.0");
    manifest.getMainAttributes().put(Attributes.Name.MAIN_CLASS, Idle.class.getName());
    try (JarOutputStream jar = new JarOutputStream(Files.newOutputStream(file), manifest);
        InputStream code = Idle.class.getResourceAsStream("Idle.class")) {
      jar.putNextEntry(new JarEntry(Idle.class.getName().replace('.', '/') + ".class"));
      code.transferTo(jar);
    }
    return file;
  }
}
