package proxyagent.log;

/** How much the agent says, from least to most. */
public enum LogLevel {
  OFF,
  WARN,
  INFO,
  DEBUG
}
