package proxyagent.it.pac;

import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Scratch;

/** Scripts, and the commands that show what they answer. */
final class Scripts {
  private Scripts() {}

  static String function(String body) {
    return "function FindProxyForURL(url, host) {\n" + body + "\n}\n";
  }

  static Result tool(Jvm shell, String... words) {
    return shell.withoutAgent().command("-jar", Jvm.agentJar().toString()).args(words).run();
  }

  static Result route(Jvm shell, String script) {
    return tool(
        shell, "route", "--pac", Scratch.file("proxy.pac", script).toString(), "https://a.test/");
  }
}
