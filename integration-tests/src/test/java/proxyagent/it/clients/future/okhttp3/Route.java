package proxyagent.it.clients.future.okhttp3;

/** Stands for a relocated OkHttp whose {@code Route} has lost the methods that the hook calls. */
public final class Route {}
