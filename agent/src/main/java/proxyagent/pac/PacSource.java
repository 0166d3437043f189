package proxyagent.pac;

import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.net.HttpURLConnection;
import java.net.MalformedURLException;
import java.net.Proxy;
import java.net.URI;
import java.net.URISyntaxException;
import java.net.UnknownHostException;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import javax.net.ssl.SSLHandshakeException;
import org.jspecify.annotations.Nullable;
import proxyagent.config.ConfigException;
import proxyagent.config.Urls;
import proxyagent.config.UserFile;
import proxyagent.jvm.Deadline;
import proxyagent.jvm.Immutable;

/** Where the script comes from: a path, a file: URL, or an http(s) URL that is fetched direct. */
final class PacSource implements ScriptSource {
  private static final int MAX_REDIRECTS = 5;
  private static final Set<Integer> REDIRECTS = Immutable.set(301, 302, 303, 307, 308);

  private final String location;
  private volatile @Nullable HttpURLConnection connection;
  private volatile boolean aborted;

  PacSource(String location) {
    this.location = location;
  }

  @Override
  public long refreshNanos() {
    return isRemote() ? LatestScript.URL_REFRESH_NANOS : LatestScript.FILE_REFRESH_NANOS;
  }

  private boolean isRemote() {
    return Urls.isWeb(location);
  }

  @Override
  public String read(long timeoutNanos) throws PacFailure {
    String text;
    try {
      text =
          UserFile.decode(
              isRemote() ? download(timeoutNanos) : Compression.unpack(readFile(), null));
    } catch (PacFailure e) {
      PacFailure.checkDescriptors();
      throw e;
    }
    // DOS editors end a file with Ctrl-Z, and some servers with NUL; trim() drops both.
    String content = text.trim();
    if (content.isEmpty()) {
      throw notAScript("is empty");
    }
    if (content.startsWith("<") && !content.startsWith("<!--")) {
      throw notAScript("holds HTML or XML");
    }
    if (content.startsWith("{\\rtf")) {
      throw notAScript("holds rich text (RTF)");
    }
    if (content.indexOf('\0') >= 0) {
      throw notAScript("holds binary data");
    }
    return text.substring(0, text.indexOf(content.charAt(0)) + content.length());
  }

  private static PacFailure notAScript(String found) {
    return new PacFailure(found + ", where JavaScript that defines FindProxyForURL was expected");
  }

  private byte[] readFile() throws PacFailure {
    String path = location;
    try {
      if (hasScheme(location, "file")) {
        path = new File(uri(location)).getPath();
      } else if (isUrl()) {
        throw new PacFailure(
            "is not a path, nor a URL that starts with http://, https:// or file:");
      }
      return UserFile.read(path, "pac", Limits.MAX_SCRIPT_BYTES);
    } catch (ConfigException | IllegalArgumentException e) {
      String why = String.valueOf(e.getMessage());
      throw new PacFailure(
          "cannot be read (" + (isUrl() ? why.replace(path, Urls.mask(path)) : why) + ")");
    }
  }

  private boolean isUrl() {
    return location.contains("://") || hasScheme(location, "file");
  }

  private static URI uri(String url) throws PacFailure {
    try {
      return new URI(url.replace(" ", "%20"));
    } catch (URISyntaxException e) {
      throw new PacFailure("is not a valid URL (" + e.getReason() + ")");
    }
  }

  private byte[] download(long timeoutNanos) throws PacFailure {
    Deadline deadline = new Deadline(timeoutNanos, timeoutNanos / 2);
    String url = Urls.withoutLogin(location);
    URI uri = uri(url);
    try {
      for (int redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
        HttpURLConnection http = open(uri, deadline);
        try {
          int status = http.getResponseCode();
          String next = http.getHeaderField("Location");
          if (status == HttpURLConnection.HTTP_OK) {
            return Compression.unpack(body(http, deadline), http.getContentEncoding());
          }
          if (!REDIRECTS.contains(status) || next == null) {
            boolean wantsLogin =
                status == HttpURLConnection.HTTP_UNAUTHORIZED && !url.equals(location);
            if (status == HttpURLConnection.HTTP_NOT_FOUND) {
              throw PacFailure.missing("cannot be fetched: its server answered 404", null);
            }
            throw new PacFailure(
                "cannot be fetched: its server answered "
                    + status
                    + (wantsLogin
                        ? " (a login in the URL is not sent; save the script to a file)"
                        : ""));
          }
          uri = redirect(uri, next);
        } finally {
          connection = null;
          http.disconnect();
        }
      }
      throw new PacFailure("cannot be fetched: more than " + MAX_REDIRECTS + " redirects");
    } catch (MalformedURLException | IllegalArgumentException e) {
      // Its message quotes the URL.
      throw new PacFailure("cannot be fetched: its URL, or a redirect, has no valid host and port");
    } catch (UnknownHostException e) {
      throw PacFailure.missing("cannot be fetched (" + e + ")", e);
    } catch (SSLHandshakeException e) {
      throw new PacFailure(
          "cannot be fetched (" + e.getMessage() + "); name its server's CA with cacert", e);
    } catch (IOException e) {
      throw new PacFailure("cannot be fetched (" + e + ")", e);
    }
  }

  private HttpURLConnection open(URI uri, Deadline deadline) throws IOException {
    HttpURLConnection http = (HttpURLConnection) uri.toURL().openConnection(Proxy.NO_PROXY);
    connection = http;
    checkGoingOn(deadline);
    int millis = (int) TimeUnit.NANOSECONDS.toMillis(deadline.left()) / 2 + 1;
    http.setConnectTimeout(millis);
    http.setReadTimeout(millis);
    http.setUseCaches(false);
    http.setInstanceFollowRedirects(false);
    http.setRequestProperty("Accept", "application/x-ns-proxy-autoconfig, */*");
    http.setRequestProperty("Accept-Encoding", Compression.ACCEPTED);
    // Else the JDK keeps the socket, and a thread to time it out.
    http.setRequestProperty("Connection", "close");
    return http;
  }

  private static URI redirect(URI from, String location) throws PacFailure {
    URI to;
    try {
      String withoutLogin = location.replaceFirst("^(\\w+:)?//[^/?#]*@", "$1//");
      to = from.resolve(new URI(withoutLogin.replace(" ", "%20")));
    } catch (URISyntaxException e) {
      throw new PacFailure("cannot be fetched: its server redirects to a malformed URL");
    }
    boolean plain = "http".equalsIgnoreCase(to.getScheme());
    if (plain ? !"http".equalsIgnoreCase(from.getScheme()) : !hasScheme(to.toString(), "https")) {
      throw new PacFailure(
          String.format(
              "cannot be fetched: a redirect from %s: to %s: is not followed",
              from.getScheme(), to.getScheme()));
    }
    return to;
  }

  private byte[] body(HttpURLConnection http, Deadline deadline) throws IOException, PacFailure {
    ByteArrayOutputStream body = new ByteArrayOutputStream();
    InputStream in = http.getInputStream();
    byte[] buffer = new byte[8192];
    for (int count = in.read(buffer); count >= 0; count = in.read(buffer)) {
      body.write(buffer, 0, count);
      if (body.size() > Limits.MAX_SCRIPT_BYTES) {
        throw new PacFailure(Limits.TOO_LARGE);
      }
      checkGoingOn(deadline);
    }
    // HttpURLConnection takes an early close for the end of the body.
    if (body.size() < http.getContentLengthLong()) {
      throw new PacFailure("cannot be fetched: the download was cut short");
    }
    return body.toByteArray();
  }

  private void checkGoingOn(Deadline deadline) throws IOException {
    if (aborted || deadline.hasPassed()) {
      throw new IOException(aborted ? "stopped" : "timed out");
    }
  }

  @Override
  public void abort() {
    aborted = true;
    HttpURLConnection current = connection;
    if (current != null) {
      current.disconnect();
    }
  }

  private static boolean hasScheme(String url, String scheme) {
    return url.regionMatches(true, 0, scheme + ":", 0, scheme.length() + 1);
  }

  /** Without a URL's login and query, which may hold secrets. */
  @Override
  public String toString() {
    return isUrl() ? Urls.mask(location) : location;
  }
}
