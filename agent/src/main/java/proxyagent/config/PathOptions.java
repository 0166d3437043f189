package proxyagent.config;

import java.io.File;

/** Makes the paths in options absolute, and checks that they lead somewhere. */
final class PathOptions {
  /** Longer text is more likely a pasted key than a path. */
  private static final int MAX_QUOTED_LENGTH = 300;

  private PathOptions() {}

  static Setting resolve(Option option, Setting setting) throws ConfigException {
    String value = setting.value;
    if (option == Option.PAC && isUrl(value)) {
      checkLogin(setting);
      return setting;
    }
    if (value.startsWith("~/") || value.startsWith("~\\")) {
      // No shell expands a tilde in an agent argument or a file.
      value = System.getProperty("user.home") + value.substring(1);
    }
    File file = new File(value);
    File base = setting.file == null ? null : setting.file.getParentFile();
    file = (file.isAbsolute() ? file : new File(base, value)).getAbsoluteFile();
    boolean takesFolder = option == Option.CACERT || option == Option.PROXY_CACERT;
    if (option == Option.LOG_FILE) {
      File folder = file.getParentFile();
      if (folder == null || !folder.isDirectory()) {
        throw refusal(setting, file, "whose folder does not exist; create it or correct the path");
      }
    } else if (!file.exists()) {
      boolean curlStyle = option == Option.PROXY_CERT && value.indexOf(':', 2) > 0;
      throw refusal(
          setting,
          file,
          "which does not exist; "
              + (curlStyle ? "give its password as proxy-pass" : "correct the path"));
    } else if (!file.canRead()) {
      throw refusal(setting, file, "which this user may not read; change its permissions");
    }
    if (file.isDirectory() && !takesFolder) {
      throw refusal(setting, file, "which is a folder; name a file");
    }
    return setting.withValue(file.getPath());
  }

  static boolean isUrl(String value) {
    return value.contains("://") || value.startsWith("file:");
  }

  private static void checkLogin(Setting url) throws ConfigException {
    try {
      if (url.value.indexOf('@') >= 0 && Urls.isWeb(url.value)) {
        Urls.withoutLogin(url.value);
      }
    } catch (IllegalArgumentException e) {
      throw new ConfigException(url.label() + " is malformed: " + e.getMessage(), e);
    }
  }

  private static boolean looksLikePath(String text) {
    return text.indexOf('@') < 0 && (new File(text).isAbsolute() || text.matches(".*\\.\\w{2,4}"));
  }

  private static ConfigException refusal(Setting setting, File file, String problem) {
    String path = file.getPath();
    int colon = path.indexOf(':', 2);
    if (setting.value.contains("-----BEGIN") || setting.value.length() > MAX_QUOTED_LENGTH) {
      return new ConfigException(
          setting.label() + " seems to hold a file's content; save it and give the path");
    } else if ((setting.mayBeSecret && !looksLikePath(setting.value))
        || (colon >= 0 && path.indexOf('@') >= 0)) {
      path = "a path";
    } else if (colon >= 0) {
      path = path.substring(0, colon) + ":***";
    } else if (!new File(setting.value).isAbsolute() && setting.value.matches("(?s).*[@?].*")) {
      // Perhaps a URL without its scheme.
      path = Urls.mask(setting.value);
    }
    return new ConfigException(
        setting.label() + " names " + path.replaceAll("\\p{Cntrl}", "?") + ", " + problem);
  }
}
