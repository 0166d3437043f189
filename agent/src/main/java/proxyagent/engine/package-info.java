/** The engine's API, which owns and wires the packages below it. Knows no bytecode. */
package proxyagent.engine;
