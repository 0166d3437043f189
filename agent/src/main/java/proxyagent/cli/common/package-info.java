/** What the commands share: options, output and signals. Knows no command. */
package proxyagent.cli.common;
