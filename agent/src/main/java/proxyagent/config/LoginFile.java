package proxyagent.config;

import java.io.File;
import java.util.Collections;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A login in {@code proxy-user-file} or in the config file, read again when that changes. */
final class LoginFile extends LoginSource {
  static final int MAX_BYTES = 64 << 10;

  private final File file;
  private final Option option;

  /** The proxy in whose URL the login stands. */
  private final @Nullable ProxyUrl proxy;

  private Credentials latest;
  private long stamp = -1;
  private boolean forbidden;

  /** A login in a config file is for the proxies that the file named at first. */
  private final int routes;

  private LoginFile(Credentials first, Setting setting, File file, @Nullable ProxyUrl proxy) {
    super(first, setting.label());
    this.latest = first;
    this.file = file;
    this.option = Objects.requireNonNull(Option.named(setting.name));
    this.proxy = proxy;
    this.routes = setting.configRoutes();
  }

  static LoginSource inConfig(Credentials first, Setting setting, @Nullable ProxyUrl inUrl) {
    return of(first, setting, Objects.requireNonNull(setting.file), inUrl);
  }

  /** For {@code proxy-user-file}, whose content is given. */
  static LoginSource namedBy(Setting setting, byte[] content) throws ConfigException {
    return of(parse(content, setting.label()), setting, new File(setting.value), null);
  }

  private static LoginSource of(
      Credentials first, Setting setting, File file, @Nullable ProxyUrl inUrl) {
    return UserFile.canBeReadAgain(file)
        ? new LoginFile(first, setting, file, inUrl)
        : new LoginSource(first, setting.label());
  }

  @Override
  public synchronized Credentials latest() {
    if (stamp() != stamp) {
      read();
    }
    return latest;
  }

  /** Reads whatever the stamp says: two writes in one tick of the clock leave the same. */
  @Override
  public synchronized boolean mayHaveReplaced(Credentials refused, long since) {
    read();
    return !latest.equals(refused);
  }

  @Override
  public boolean canChange() {
    return true;
  }

  /** Both calls follow links, which Kubernetes swaps. */
  private long stamp() {
    try {
      return forbidden ? stamp : file.lastModified() * 31 + file.length();
    } catch (SecurityException e) {
      // A host such as Elasticsearch forbids it once it has started, and logs each try.
      forbidden = true;
      return stamp;
    }
  }

  private void read() {
    stamp = stamp();
    try {
      Credentials found = !forbidden && file.isFile() ? find() : null;
      latest = found != null ? found : latest;
    } catch (ConfigException | SecurityException unusable) {
      // Perhaps it is half written. The login that we have is the best there is.
    }
  }

  private @Nullable Credentials find() throws ConfigException {
    if (option == Option.PROXY_USER_FILE) {
      return parse(UserFile.read(file.getPath(), option.key(), MAX_BYTES), origin());
    }
    Sources now = new Sources(Collections.emptyMap());
    ConfigFile.read(file.getPath(), now);
    Setting setting = now.configRoutes == routes ? now.options.get(option) : null;
    if (setting == null || proxy == null) {
      return setting == null ? null : OptionValues.login(setting.value, origin());
    }
    Setting fixed = new Setting(setting.name, setting.value, setting.source, Setting.ARGUMENT);
    for (ProxyUrl listed : new ProxyList(fixed, null, false).proxies()) {
      if (listed.isAt(proxy.host(), proxy.port())) {
        return listed.credentials();
      }
    }
    return null;
  }
}
