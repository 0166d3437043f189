package proxyagent.it.tools;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * Network tests that another project publishes on Maven Central. scripts/lib/suites.xml has the
 * versions.
 *
 * @param differences each test whose result the agent changes, and why that is right
 */
record PublishedSuite(String name, List<String> classes, Map<String, String> differences) {
  static List<PublishedSuite> all() {
    return List.of(kafka(), hadoop(), commonsNet(), vertx());
  }

  private static PublishedSuite kafka() {
    return new PublishedSuite(
        "kafka",
        in(
            "org.apache.kafka",
            "clients.ClientUtilsTest",
            "clients.ClusterConnectionStatesTest",
            "clients.NetworkClientTest",
            "clients.admin.KafkaAdminClientTest",
            "clients.producer.KafkaProducerTest",
            "common.network.SelectorTest",
            "common.network.Tls13SelectorTest"),
        Map.of());
  }

  private static PublishedSuite hadoop() {
    return new PublishedSuite(
        "hadoop",
        in(
            "org.apache.hadoop",
            "ipc.TestIPC",
            "ipc.TestServer",
            "ipc.TestSocketFactory",
            "net.TestDNS",
            "net.TestDNSDomainNameResolver",
            "net.TestNetUtils",
            "net.TestSocketIOWithTimeout",
            "security.TestSecurityUtil",
            "util.TestMachineList"),
        Map.of("TestNetUtils.testNormalizeHostName", "is skipped unless a public name resolves"));
  }

  private static PublishedSuite commonsNet() {
    return new PublishedSuite(
        "commons-net",
        in(
            "org.apache.commons.net",
            "SocketClientTest",
            "bsd.RCommandClientTest",
            "bsd.RExecClientTest",
            "bsd.RLoginClientTest",
            "chargen.CharGenTCPClientTest",
            "chargen.CharGenUDPClientTest",
            "daytime.DaytimeTCPClientTest",
            "daytime.DaytimeUDPClientTest",
            "discard.DiscardTCPClientTest",
            "discard.DiscardUDPClientTest",
            "echo.EchoTCPClientTest",
            "echo.EchoUDPClientTest",
            "finger.FingerClientTest",
            "ftp.FTPClientTest",
            "ftp.FTPClientTransferModeTest",
            "ftp.TestConnectTimeout",
            "imap.IMAPTest",
            "telnet.TelnetClientTest",
            "tftp.TFTPTest",
            "time.TimeTCPClientTest",
            "time.TimeUDPClientTest",
            "whois.WhoisClientTest"),
        Map.of());
  }

  private static PublishedSuite vertx() {
    return new PublishedSuite(
        "vertx",
        in(
            "io.vertx.core",
            "datagram.DatagramTest",
            "dns.DNSTest",
            "dns.HostnameResolutionTest",
            "http.Http1xProxyTest",
            "net.NetTest",
            "net.ProxyErrorTest",
            "net.SocketAddressTest"),
        Map.of(
            "DNSTest.testUnresolvedDnsServer", "expects a name under .com to be unknown",
            "HostnameResolutionTest.testAsyncResolveFail",
                "expects a name under .com to be unknown",
            "ProxyErrorTest.testProxyHostUnknown", "expects an HTTP client's host to be unknown"));
  }

  private static List<String> in(String root, String... classes) {
    return Stream.of(classes).map(name -> root + "." + name).toList();
  }

  /** Its jars, with JUnit's console launcher. */
  Path folder() {
    return Programs.path("suites").resolve(name);
  }

  @Override
  public String toString() {
    return name;
  }
}
