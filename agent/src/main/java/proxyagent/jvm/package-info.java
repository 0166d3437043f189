/** An app's security manager, and the JVM's exit. Touches no other package. */
package proxyagent.jvm;
