/** The hooks in the JDK's network classes. Touch {@code route} and {@code socket}. */
package proxyagent.instrument.jdk;
