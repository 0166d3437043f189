/**
 * The command {@code setup}. Touches its own folder, the user's shell profiles, and the user's
 * environment on Windows.
 */
package proxyagent.cli.setup;
