package proxyagent.config;

/** A setting that cannot be used. The message is one line with cause and fix, and no secret. */
public class ConfigException extends Exception {
  private static final long serialVersionUID = 1;

  public ConfigException(String message) {
    super(message);
  }

  public ConfigException(String message, Throwable cause) {
    super(message, cause);
  }
}
