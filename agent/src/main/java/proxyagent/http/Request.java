package proxyagent.http;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Hosts;
import proxyagent.jvm.Immutable;

/** A request that the app wrote for the origin, checked, and rewritten for a proxy. */
public final class Request {
  private static final Set<String> IDEMPOTENT =
      Immutable.set("GET", "HEAD", "OPTIONS", "TRACE", "PUT", "DELETE");

  /** Fields about the app's connection, which say nothing about ours to the proxy. */
  private static final Set<String> NOT_FORWARDED =
      Immutable.set(
          "connection",
          "keep-alive",
          "proxy-connection",
          "proxy-authorization",
          "upgrade",
          "http2-settings");

  /** Named in Connection, these would be dropped by the proxy, and change the message's meaning. */
  private static final Set<String> NOT_HOP_BY_HOP =
      Immutable.set("close", "host", "content-length", "transfer-encoding");

  /** Prefixes of the schemes that authenticate a connection rather than a request. */
  private static final String[] CONNECTION_LOGINS = {"ntlm", "nego", "kerberos", "gss", "pku2u"};

  private final Head head;
  private final String method;
  private final String target;
  private final String version;
  private final List<String> connection;
  private final boolean chunked;
  private final long length;
  private final boolean keepsUrl;

  /** Refuses all that two parsers could read in two ways (RFC 9112 §6.3, §11.2). */
  public Request(Head head) throws BadMessage {
    this(head, false);
  }

  private Request(Head head, boolean keepsUrl) throws BadMessage {
    this.head = head;
    this.keepsUrl = keepsUrl;
    String line = head.startLine;
    int first = line.indexOf(' ');
    int last = line.lastIndexOf(' ');
    if (first == last) {
      throw new BadMessage("its first line is not METHOD TARGET VERSION");
    }
    method = line.substring(0, first);
    target = line.substring(first + 1, last);
    version = line.substring(last + 1);
    if (!Head.isToken(method) || !(version.equals("HTTP/1.1") || isOld())) {
      throw new BadMessage("its first line is not that of an HTTP/1.0 or HTTP/1.1 request");
    }
    checkTarget();
    if (head.all("Host").size() > 1) {
      throw new BadMessage("it has more than one Host field");
    }
    connection = head.tokens("Connection");
    long declared = head.contentLength();
    List<String> codings = head.all("Transfer-Encoding");
    chunked = !codings.isEmpty();
    if (chunked && (declared >= 0 || isOld())) {
      throw new BadMessage("it has Transfer-Encoding with Content-Length, or in HTTP/1.0");
    }
    if (chunked && (codings.size() > 1 || !endsInChunked(codings.get(0)))) {
      throw new BadMessage("its Transfer-Encoding does not end in one chunked");
    }
    length = chunked ? -1 : Math.max(declared, 0);
  }

  private static boolean endsInChunked(String codings) {
    return codings.toLowerCase(Locale.ROOT).matches("((gzip|deflate|compress) *, *)?chunked");
  }

  private void checkTarget() throws BadMessage {
    for (int i = 0; i < target.length(); i++) {
      if (target.charAt(i) <= ' ' || target.charAt(i) == 0x7f) {
        throw new BadMessage("its target holds a space or a control character; percent-encode it");
      }
    }
    boolean asterisk = target.equals("*") && method.equals("OPTIONS");
    if (!target.startsWith("/") && !asterisk && pathStart() == 0 && !isConnect()) {
      throw new BadMessage("its target is neither a path nor a URL");
    }
  }

  public String method() {
    return method;
  }

  /** Whether it is HTTP/1.0, which has no 1xx replies and no Expect. */
  public boolean isOld() {
    return version.equals("HTTP/1.0");
  }

  /** The body's length, or -1 if it is chunked. */
  public long length() {
    return length;
  }

  public Body newBody() {
    return chunked ? Body.chunked(true) : Body.sized(length);
  }

  public boolean isIdempotent() {
    return IDEMPOTENT.contains(method);
  }

  /** Whether the method is safe, that is read-only (RFC 9110 §9.2.1). */
  public boolean isSafe() {
    return isIdempotent() && !method.equals("PUT") && !method.equals("DELETE");
  }

  public boolean keepsAlive() {
    return !connection.contains("close") && (!isOld() || connection.contains("keep-alive"));
  }

  public boolean expectsContinue() {
    return head.tokens("Expect").contains("100-continue");
  }

  /** Proxies strip Upgrade. An offer of h2c is dropped instead: the client can do without it. */
  public boolean needsTunnel() {
    List<String> upgrade = head.tokens("Upgrade");
    for (String protocol : upgrade) {
      // Apache HttpClient offers TLS (RFC 2817) on plain requests, and can do without it too.
      if (!protocol.equals("h2c") && !protocol.startsWith("tls/")) {
        return true;
      }
    }
    return isConnect();
  }

  /** Whether the app takes the peer at {@code authority} for a proxy. */
  public boolean isForAProxy(String authority) {
    int path = pathStart();
    return isConnect()
        || (path > 0 && !same(target.substring(target.indexOf("://") + 3, path), authority));
  }

  /** For a request to a proxy: its URL's scheme in lower case, or https for CONNECT; else null. */
  public @Nullable String targetScheme() {
    if (isConnect()) {
      return "https";
    }
    return pathStart() == 0
        ? null
        : target.substring(0, target.indexOf("://")).toLowerCase(Locale.ROOT);
  }

  /** The host that such a request names, with the port if it gives one. */
  public String targetAuthority() {
    String authority =
        pathStart() == 0 ? target : target.substring(target.indexOf("://") + 3, pathStart());
    return authority.substring(authority.lastIndexOf('@') + 1);
  }

  /** That host alone. An IPv6 address keeps its brackets. */
  public String targetHost() {
    String authority = targetAuthority();
    int colon = authority.lastIndexOf(':');
    return colon > authority.lastIndexOf(']') ? authority.substring(0, colon) : authority;
  }

  /** That port, or else the scheme's; -1 if it is no port. */
  public int targetPort() {
    String port = targetAuthority().substring(targetHost().length());
    if (!port.isEmpty()) {
      return Hosts.parsePort(port.substring(1));
    }
    return "https".equals(targetScheme()) ? 443 : "ftp".equals(targetScheme()) ? 21 : 80;
  }

  /** Whether it has the form of a request to a proxy, with a host and port. */
  public boolean hasTarget() {
    return targetScheme() != null && !targetHost().isEmpty() && targetPort() >= 0;
  }

  public boolean isConnect() {
    return method.equals("CONNECT");
  }

  public List<String> proxyLogins() {
    return head.all("Proxy-Authorization");
  }

  /** An absolute-form request as if the app had written it for the origin, if that speaks http. */
  public Request asForwarded() throws BadMessage {
    boolean http = "http".equals(targetScheme());
    String path = target.substring(pathStart());
    String local =
        path.startsWith("/") ? path : path.isEmpty() && method.equals("OPTIONS") ? "*" : "/" + path;
    Head copy =
        head.without("Proxy-Connection", method + ' ' + (http ? local : target) + ' ' + version);
    // Many clients send a proxy Proxy-Connection in place of Connection.
    for (String option : head.tokens("Proxy-Connection")) {
      if (connection.isEmpty()) {
        copy.add("Connection", option);
      }
    }
    if (head.all("Host").isEmpty()) {
      copy.add("Host", targetAuthority());
    }
    return new Request(copy, !http);
  }

  /** The same, asking the origin to close after its reply. */
  public Request asLast() throws BadMessage {
    Head copy = head.without("Connection", head.startLine);
    copy.add("Connection", "close");
    return new Request(copy, keepsUrl);
  }

  /** Whether it authenticates the connection, which must then not be shared with other sockets. */
  public boolean logsInConnection() {
    for (String value : head.all("Authorization")) {
      for (String scheme : CONNECTION_LOGINS) {
        if (value.regionMatches(true, 0, scheme, 0, scheme.length())) {
          return true;
        }
      }
    }
    return false;
  }

  /**
   * The absolute-form target (RFC 9112 §3.2.2, §3.2.4). Only {@code authority}, the host and port
   * that the app connected to, decides where it goes.
   */
  public String url(String authority) {
    if (keepsUrl) {
      return target;
    }
    String path = target.substring(pathStart());
    String slash = path.startsWith("/") ? "" : "/";
    return "http://" + withoutDefaultPort(authority) + (target.equals("*") ? "" : slash + path);
  }

  /** The head to send to the proxy. */
  public byte[] toProxy(
      String authority,
      @Nullable String login,
      List<Map.Entry<String, String>> extra,
      boolean addExpect) {
    StringBuilder out = new StringBuilder(256);
    out.append(method).append(' ').append(url(authority)).append(' ').append(version);
    out.append("\r\n");
    List<String> hosts = head.all("Host");
    boolean keepHost = !hosts.isEmpty() && same(hosts.get(0), authority);
    Head.field(out, "Host", keepHost ? hosts.get(0) : withoutDefaultPort(authority));
    boolean hasLength = false;
    for (int i = 0; i < head.names.size(); i++) {
      String name = head.names.get(i).toLowerCase(Locale.ROOT);
      if (name.equals("content-length")) {
        if (!hasLength) {
          Head.field(out, head.names.get(i), Long.toString(length));
        }
        hasLength = true;
      } else if (!name.equals("host") && !NOT_FORWARDED.contains(name) && !has(extra, name)) {
        Head.field(out, head.names.get(i), head.values.get(i));
      }
    }
    if (addExpect) {
      Head.field(out, "Expect", "100-continue");
    }
    List<String> options = new ArrayList<>(Immutable.list("keep-alive"));
    for (String option : connection) {
      if (!NOT_FORWARDED.contains(option) && !NOT_HOP_BY_HOP.contains(option)) {
        options.add(option);
      }
    }
    return finishForwarded(out, options, login, extra);
  }

  private static byte[] finishForwarded(
      StringBuilder out,
      List<String> options,
      @Nullable String login,
      List<Map.Entry<String, String>> extra) {
    // This has the proxy drop them (RFC 9110 §7.6.1). An origin may insist on a User-Agent.
    for (Map.Entry<String, String> field : extra) {
      String name = field.getKey().toLowerCase(Locale.ROOT);
      if (!name.equals("user-agent") && !NOT_FORWARDED.contains(name) && !options.contains(name)) {
        options.add(name);
      }
    }
    Head.field(out, "Connection", String.join(", ", options));
    return finish(out, login, extra);
  }

  /** A HEAD to send in the request's place, in a round that is sure to get a 407. */
  public byte[] toProbe(
      String authority, @Nullable String login, List<Map.Entry<String, String>> extra) {
    StringBuilder out = new StringBuilder("HEAD ").append(url(authority)).append(" HTTP/1.1\r\n");
    Head.field(out, "Host", withoutDefaultPort(authority));
    return finishForwarded(out, new ArrayList<>(Immutable.list("keep-alive")), login, extra);
  }

  /** The head as the app wrote it. A login for a proxy is kept only if the peer is one. */
  public byte[] unchanged(boolean peerIsProxy) {
    StringBuilder out = new StringBuilder(head.startLine).append("\r\n");
    for (int i = 0; i < head.names.size(); i++) {
      if (peerIsProxy || !head.names.get(i).equalsIgnoreCase("Proxy-Authorization")) {
        Head.field(out, head.names.get(i), head.values.get(i));
      }
    }
    return Head.finish(out);
  }

  /** A CONNECT request (RFC 9110 §9.3.6), with the fields of the app's own if it sent one. */
  public static byte[] connect(
      String authority,
      @Nullable Request apps,
      @Nullable String login,
      List<Map.Entry<String, String>> extra) {
    StringBuilder out = new StringBuilder("CONNECT ").append(authority).append(" HTTP/1.1\r\n");
    Head.field(out, "Host", authority);
    for (int i = 0; apps != null && i < apps.head.names.size(); i++) {
      String name = apps.head.names.get(i).toLowerCase(Locale.ROOT);
      if (!NOT_FORWARDED.contains(name) && !NOT_HOP_BY_HOP.contains(name) && !has(extra, name)) {
        Head.field(out, apps.head.names.get(i), apps.head.values.get(i));
      }
    }
    if (apps == null && !has(extra, "User-Agent")) {
      Head.field(out, "User-Agent", userAgent());
    }
    Head.field(out, "Proxy-Connection", "keep-alive");
    return finish(out, login, extra);
  }

  /** With {@code http.agent}, as the JDK's own CONNECT has it. */
  private static String userAgent() {
    String own = System.getProperty("http.agent");
    return own == null
        ? "proxyagent"
        : own.replaceAll("\\p{Cntrl}", " ") + " Java/" + System.getProperty("java.version");
  }

  private static boolean has(List<Map.Entry<String, String>> fields, String name) {
    for (Map.Entry<String, String> field : fields) {
      if (field.getKey().equalsIgnoreCase(name)) {
        return true;
      }
    }
    return false;
  }

  /** The extra fields are those of proxy-header. As in curl, an empty one only removes a field. */
  private static byte[] finish(
      StringBuilder out, @Nullable String login, List<Map.Entry<String, String>> extra) {
    for (Map.Entry<String, String> field : extra) {
      if (!field.getValue().isEmpty()) {
        Head.field(out, field.getKey(), field.getValue());
      }
    }
    if (login != null) {
      Head.field(out, "Proxy-Authorization", login);
    }
    return Head.finish(out);
  }

  /** Where the path begins in a target that is a URL; 0 in any other. */
  private int pathStart() {
    int schemeEnd = target.indexOf("://");
    if (schemeEnd < 0 || !Head.isToken(target.substring(0, schemeEnd))) {
      return 0;
    }
    int at = schemeEnd + 3;
    while (at < target.length() && "/?#".indexOf(target.charAt(at)) < 0) {
      at++;
    }
    return at;
  }

  private static boolean same(String one, String other) {
    return withoutDefaultPort(one).equalsIgnoreCase(withoutDefaultPort(other));
  }

  private static String withoutDefaultPort(String authority) {
    return authority.endsWith(":80") ? authority.substring(0, authority.length() - 3) : authority;
  }
}
