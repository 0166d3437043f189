/** Absolute-form requests and their pool. Touches {@code relay} and {@code connect}. */
package proxyagent.engine.forward;
