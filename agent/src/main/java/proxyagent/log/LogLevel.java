package proxyagent.log;

public enum LogLevel {
  OFF,
  WARN,
  INFO,
  DEBUG
}
