package proxyagent.log;

/** How much the agent says, from least to most. */
public enum Level {
  OFF,
  WARN,
  INFO,
  DEBUG
}
