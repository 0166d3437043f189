/** Reads and checks the settings. Touches users' files, and never the network. */
package proxyagent.config;
