package proxyagent.config;

import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import proxyagent.jvm.Immutable;

/** The values of {@code disable}: behaviours by keyword, and library hooks by their titles. */
public final class Disabled {
  public static final String FALLBACK = "fallback";
  public static final String INTERCEPT = "intercept";
  public static final String SPARES = "spares";
  public static final String EARLY_LOGIN = "early-login";

  /** The title of the hook that the keyword {@code url-readers} stands for. */
  public static final String URL_READERS = "clients that take a URI";

  private static final String KEYWORDS = "fallback, intercept, spares, early-login, url-readers";

  private static final String HOOKS =
      "Apache HttpClient, Armeria, Armeria's DNS resolver, AsyncHttpClient,"
          + " AsyncHttpClient's ProxyServer, Bazel's proxy variables, Bazel's server,"
          + " Gradle's client, Gradle's daemon, Jetty HttpClient, Netty's address resolver,"
          + " Netty's DNS resolver, Netty's ProxyHandler, Netty's epoll transport,"
          + " Netty's epoll transport (UDP), Netty's io_uring transport,"
          + " Netty's io_uring transport (UDP), Netty's kqueue transport,"
          + " Netty's kqueue transport (UDP), OkHttp, Pekko HTTP, Reactor Netty,"
          + " Vert.x HttpClient, Vert.x ProxyOptions, Vert.x's origins, clients that take a URI,"
          + " fabric8's proxy variables, the AWS SDK 1's proxy variables,"
          + " the AWS SDK's Netty client, the AWS SDK's ProxyConfiguration,"
          + " the AWS SDK's proxy variables";

  private Disabled() {}

  /** Returns the canonical names. Letter case, spaces and punctuation do not matter. */
  static Set<String> parse(Setting setting) throws ConfigException {
    List<String> known = Immutable.list((KEYWORDS + ", " + HOOKS).split(", ", -1));
    Set<String> names = new HashSet<>();
    for (String part : setting.value.split("[,;]", -1)) {
      // Blanks separate keywords, but are part of a title.
      for (String word :
          find(part, known) != null ? Immutable.list(part) : Setting.split(part, "")) {
        String name = find(word, known);
        if (name == null) {
          String guess = OptionErrors.nearest(part, known);
          throw OptionErrors.badValue(
              setting,
              "a list of "
                  + KEYWORDS
                  + ", or of library hooks as status names them"
                  + (guess == null ? "" : "; did you mean " + guess + "?"));
        }
        names.add(name.equals("url-readers") ? URL_READERS : name);
      }
    }
    return Collections.unmodifiableSet(names);
  }

  private static @Nullable String find(String typed, List<String> known) {
    for (String name : known) {
      if (letters(name).equalsIgnoreCase(letters(typed))) {
        return name;
      }
    }
    return null;
  }

  private static String letters(String text) {
    return text.replaceAll("[^\\p{Alnum}]", "");
  }
}
