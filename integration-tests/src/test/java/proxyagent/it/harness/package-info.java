/**
 * What the integration tests stand on: real proxies ({@link Squid}, {@link Tinyproxy}, {@link
 * Microsocks}), origins ({@link Origin}, {@link TcpServer}), certificates ({@link TestCa}) and
 * child JVMs with the packaged jar ({@link Jvm}). See docs/testing.md.
 */
package proxyagent.it.harness;
