/** What the packed JNA and Bouncy Castle call in place of java.util.logging; see src/pack.xml. */
package proxyagent.jnalog;
