package proxyagent.it.login;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.Tools;

/**
 * A real MIT KDC on loopback, with the users ann and bob, and HTTP/localhost and HTTP/real.test.
 */
final class Kdc implements AutoCloseable {
  static final String REALM = "CORP.TEST";
  static final String PRINCIPAL = "ann@" + REALM;

  /** That of bob, who has no keytab. */
  static final String PASSWORD = "b0bs-Pw";

  private final Path folder = Scratch.folder("kdc");
  private final Path userKeys = folder.resolve("ann.keytab");
  private final Path proxyKeys = folder.resolve("proxy.keytab");
  private final int port = Network.freePort();
  private final Path config;
  private final Child process;

  Kdc() throws IOException {
    config =
        Scratch.file(
            "krb5.conf",
            """
            [libdefaults]
              default_realm = %1$s
              dns_lookup_kdc = false
              dns_lookup_realm = false
              dns_canonicalize_hostname = false
              udp_preference_limit = 1
            [realms]
              %1$s = {
                kdc = 127.0.0.1:%2$d
                kdc_listen = 127.0.0.1:%2$d
                kdc_tcp_listen = 127.0.0.1:%2$d
                database_name = %3$s/principals
                key_stash_file = %3$s/stash
              }
            [logging]
              kdc = FILE:%3$s/kdc.log
            """
                .formatted(REALM, port, folder));
    tool("kdb5_util", "create", "-s", "-W", "-P", "master-key").run().succeeded();
    addPrincipal("ann", userKeys);
    addPrincipal("HTTP/localhost", proxyKeys);
    addPrincipal("HTTP/real.test", proxyKeys);
    tool("kadmin.local", "addprinc", "+requires_preauth", "-pw", PASSWORD, "bob").run().succeeded();
    Files.setPosixFilePermissions(proxyKeys, PosixFilePermissions.fromString("rw-r--r--"));
    process = tool("krb5kdc", "-n").start();
    process.awaitPort(port);
  }

  /** Logs ann in. */
  Path kinit(Path cache) {
    kinit(cache.toString()).succeeded();
    return cache;
  }

  Result kinit(String cacheName) {
    return tool("kinit", "-k", "-t", userKeys.toString(), "-c", cacheName, "ann").run();
  }

  void kdestroy(String cacheName) {
    tool("kdestroy", "-c", cacheName).run().succeeded();
  }

  Path keytab() {
    return userKeys;
  }

  /** Gives a child a krb5.conf in which this text stands for the line with the default realm. */
  Jvm withDefaults(String lines, Jvm jvm) {
    String text = Scratch.read(config).replace("default_realm = " + REALM, lines);
    return jvm.env("KRB5_CONFIG", Scratch.file("krb5.conf", text).toString());
  }

  long wrongPasswords() {
    return logged("PREAUTH_FAILED");
  }

  /** A place for a ticket cache, with none there yet. */
  static Path emptyCache() {
    return Scratch.folder("tickets").resolve("tkt");
  }

  /** Gives a child the two variables, and nothing else of Kerberos. */
  Jvm client(Jvm jvm, String cacheName) {
    return jvm.env("KRB5_CONFIG", config.toString()).env("KRB5CCNAME", cacheName);
  }

  /** Makes this cache the default of the system's Kerberos library, which Wine's SSPI uses. */
  Jvm byDefault(Jvm jvm, Path cache) {
    String text =
        "[libdefaults]\n  default_ccache_name = FILE:" + cache + "\n" + Scratch.read(config);
    return jvm.env("KRB5_CONFIG", Scratch.file("krb5.conf", text).toString());
  }

  /** Has a child that was given the variables look for the KDC on another port. */
  Jvm movedTo(int otherPort, Jvm jvm) {
    String moved = Scratch.read(config).replace(":" + port, ":" + otherPort);
    return jvm.env("KRB5_CONFIG", Scratch.file("krb5.conf", moved).toString());
  }

  /** Adds Negotiate to a Squid. Its replay cache is on, so a token passes only once. */
  Squid.Builder negotiate(Squid.Builder squid) {
    return squid
        .env("KRB5_CONFIG", config.toString())
        .env("KRB5_KTNAME", proxyKeys.toString())
        .env("KRB5RCACHEDIR", Scratch.folder("replays").toString())
        .login(
            "auth_param negotiate program "
                + Squid.helper("negotiate_kerberos_auth")
                + " -s GSS_C_NO_NAME",
            "auth_param negotiate children 4 startup=1 queue-size=400");
  }

  long serviceTicketRequests() {
    return logged("TGS_REQ");
  }

  private long logged(String word) {
    return Scratch.read(folder.resolve("kdc.log")).lines().filter(l -> l.contains(word)).count();
  }

  @Override
  public void close() {
    process.close();
  }

  private void addPrincipal(String name, Path keytab) {
    tool("kadmin.local", "addprinc", "-randkey", name).run().succeeded();
    tool("kadmin.local", "ktadd", "-k", keytab.toString(), name).run().succeeded();
  }

  private Command tool(String name, String... arguments) {
    return Command.of(Tools.program(name))
        .args(arguments)
        .env("KRB5_CONFIG", config.toString())
        .env("KRB5_KDC_PROFILE", "/dev/null");
  }
}
