package proxyagent.pac;

import org.mozilla.javascript.Context;
import org.mozilla.javascript.Scriptable;
import org.mozilla.javascript.ScriptableObject;

/**
 * {@code shExpMatch}. Browsers escape a pattern's dots, translate {@code *} and {@code ?}, and take
 * the rest for a regular expression. Scripts rely on that for {@code (a|b)} and {@code [a-z]}.
 */
final class ShellPattern {
  private static final String REGEX_SYNTAX = "\\^$+|()[]{}";

  private ShellPattern() {}

  static boolean matches(String text, String pattern, Sandbox sandbox, Scriptable scope) {
    if (pattern.chars().noneMatch(c -> REGEX_SYNTAX.indexOf(c) >= 0)) {
      return globMatches(text, pattern, sandbox.budget);
    }
    sandbox.budget.reserve(16L * pattern.length());
    String regex = "^" + pattern.replace(".", "\\.").replace("*", ".*").replace('?', '.') + "$";
    Scriptable compiled = sandbox.newObject(scope, "RegExp", new Object[] {regex});
    return Context.toBoolean(
        ScriptableObject.callMethod(sandbox, compiled, "test", new Object[] {text}));
  }

  /** The usual case, and much faster. It backtracks only to the last star, never exponentially. */
  private static boolean globMatches(String text, String pattern, RunBudget budget) {
    int t = 0;
    int p = 0;
    int star = -1;
    int resume = 0;
    while (t < text.length()) {
      boolean more = p < pattern.length();
      if (more && pattern.charAt(p) == '*') {
        star = p++;
        resume = t;
      } else if (more && (pattern.charAt(p) == '?' || pattern.charAt(p) == text.charAt(t))) {
        p++;
        t++;
      } else if (star >= 0) {
        p = star + 1;
        t = ++resume;
        budget.step();
      } else {
        return false;
      }
    }
    return pattern.substring(p).chars().allMatch(c -> c == '*');
  }
}
