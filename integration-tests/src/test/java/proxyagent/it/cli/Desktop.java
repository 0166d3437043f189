package proxyagent.it.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.HashMap;
import java.util.Map;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Tools;

/** A user's desktop settings, in a home folder of their own. */
public final class Desktop {
  private final Path home = Scratch.folder("home");
  private final Map<String, String> variables = new HashMap<>();

  Desktop(String name, String backend) {
    variables.putAll(
        Map.of(
            "HOME",
            home.toString(),
            "XDG_CONFIG_DIRS",
            home + "/none",
            "XDG_CURRENT_DESKTOP",
            name,
            "GSETTINGS_BACKEND",
            backend));
  }

  static Desktop gnome() {
    return new Desktop("ubuntu:GNOME", "keyfile");
  }

  public static Desktop kde() {
    return new Desktop("KDE", "keyfile");
  }

  /** Gives a JVM this user's variables. */
  Jvm runs(Jvm jvm) {
    variables.forEach(jvm::env);
    return jvm;
  }

  /** The same, with {@code system=true} as {@code setup} gives it. */
  public Jvm follows(Jvm jvm) {
    return runs(jvm).env("PROXYAGENT_SYSTEM", "true");
  }

  /** Sets one of GNOME's keys, such as {@code mode} or {@code http.host}. */
  Desktop set(String key, Object value) {
    String path = "org.gnome.system.proxy." + key;
    int dot = path.lastIndexOf('.');
    Command command =
        variables.get("GSETTINGS_BACKEND").equals("dconf")
            ? Command.of(Tools.program("dbus-run-session"))
            : Command.of();
    command
        .args(
            Tools.program("gsettings"),
            "set",
            path.substring(0, dot),
            path.substring(dot + 1),
            "" + value)
        .env(variables)
        .run()
        .succeeded();
    return this;
  }

  Desktop manual(int port) {
    return set("http.host", "127.0.0.1").set("http.port", port).set("mode", "manual");
  }

  /** Replaces KDE's proxy settings. */
  public Desktop kioslaverc(String... lines) throws IOException {
    Path file = Files.createDirectories(home.resolve(".config")).resolve("kioslaverc");
    Files.move(
        Files.writeString(
            home.resolve("new"), "[Proxy Settings]\n" + String.join("\n", lines) + "\n"),
        file,
        StandardCopyOption.ATOMIC_MOVE);
    return this;
  }

  /** Puts a shell script of this name first on the PATH. */
  Desktop tool(String name, String script) throws IOException {
    Path file = Files.createDirectories(home.resolve("bin")).resolve(name);
    Files.setPosixFilePermissions(
        Files.writeString(file, "#!/bin/sh\n" + script + "\n"),
        PosixFilePermissions.fromString("rwx------"));
    variables.put("PATH", file.getParent() + ":" + System.getenv("PATH"));
    return this;
  }
}
