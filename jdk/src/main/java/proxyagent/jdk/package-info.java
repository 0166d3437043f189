/**
 * What Java 8 does in one way and newer JDKs in another. It is Java 8 bytecode, compiled against a
 * newer JDK's classes, which it names only on paths that Java 8 never takes. Touches no other
 * package.
 */
package proxyagent.jdk;
