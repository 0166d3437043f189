/**
 * The model-based test. {@code Cases} draws a {@code Case}; a {@code Trial} has {@code Client} play
 * its app in a child JVM and {@code ModelProxy} its proxy; {@code Rules} judges what both saw.
 */
package proxyagent.it.model;
