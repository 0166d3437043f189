/** What the packed JNA calls in place of java.util.logging; see src/pack.xml. */
package proxyagent.jnalog;
