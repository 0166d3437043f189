/** {@code doctor}. It takes the real engine, and listens to its steps. */
package proxyagent.cli.doctor;
