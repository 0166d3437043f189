package proxyagent.engine.connect;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.ProtocolException;
import proxyagent.config.Credentials;
import proxyagent.config.ProxyUrl;
import proxyagent.engine.connect.Trace.Step;
import proxyagent.jvm.Bytes;

/** SOCKS 4, and 4a, which adds names. They have a user name but no password, and no IPv6. */
final class Socks4 extends SocksHandshake {
  private static final int GRANTED = 90;
  private static final int REJECTED = 91;

  /** In 4a, an address of 0.0.0.x says that a name follows. */
  private static final byte[] NAME_FOLLOWS = {0, 0, 0, 1};

  Socks4(Call call, Reporter reporter, Upstream upstream) {
    super(call, reporter, upstream);
  }

  @Override
  void begin() throws IOException {
    boolean takesNames = proxy.kind() == ProxyUrl.Kind.SOCKS4A;
    byte[] address = address(takesNames);
    if (address == null && !takesNames) {
      throw refused(
          Step.TUNNEL,
          "the name has no address here, and SOCKS 4 takes no names; write socks4a:// or"
              + " socks5h:// in "
              + proxy.setting());
    } else if (address != null && address.length != 4) {
      throw refused(Step.TUNNEL, "SOCKS 4 has no IPv6; write socks5h:// in " + proxy.setting());
    }
    Credentials credentials = proxy.credentials();
    String user = credentials == null ? "" : credentials.user();
    if (user.indexOf(0) >= 0) {
      throw refused(Step.LOGIN, "the user name in " + proxy.setting() + " holds a NUL");
    }
    int port = call.destination.port();
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    Bytes.append(out, new byte[] {4, 1, (byte) (port >> 8), (byte) port});
    Bytes.append(out, address != null ? address : NAME_FOLLOWS);
    Bytes.append(
        out, (user + '\0' + (address != null ? "" : call.safeHost() + '\0')).getBytes(UTF_8));
    ask(out.toByteArray(), 8);
  }

  @Override
  boolean answered(byte[] bytes) throws IOException {
    if (bytes[0] != 0 && bytes[0] != 4) {
      throw new ProtocolException("it is not a SOCKS 4 answer");
    } else if (bytes[1] == GRANTED) {
      return true;
    }
    String code = " (SOCKS 4 code " + (bytes[1] & 0xff) + "); ";
    throw bytes[1] == REJECTED
        ? refused(
            Step.TUNNEL,
            "the proxy refused, or could not reach the host"
                + code
                + "check name and port, or add the host to no_proxy")
        : refused(Step.LOGIN, "the proxy refused the user" + code + "check " + proxy.setting());
  }
}
