package proxyagent.engine;

/** A view of the app's socket that does not keep it from being collected. */
public interface AppWatch {
  boolean isOpen();

  /** How many bytes wait in the socket for the app to read them; 0 if that cannot be known. */
  int unread();
}
