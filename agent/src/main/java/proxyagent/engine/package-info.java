/** The front door: owns the packages below it, and wires them. Knows no bytecode. */
package proxyagent.engine;
