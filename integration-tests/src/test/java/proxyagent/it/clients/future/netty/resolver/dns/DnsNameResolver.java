package proxyagent.it.clients.future.netty.resolver.dns;

/** Stands for a relocated Netty whose resolver has lost the methods that the hook goes into. */
public final class DnsNameResolver {}
