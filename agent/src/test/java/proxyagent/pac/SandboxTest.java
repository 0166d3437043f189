package proxyagent.pac;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class SandboxTest {
  private static final Limits SHORT =
      new Limits(TimeUnit.MILLISECONDS.toNanos(200), TimeUnit.MILLISECONDS.toNanos(400));

  private final Scripts scripts = new Scripts();

  @ParameterizedTest
  @ValueSource(
      strings = {
        "java",
        "javax",
        "Packages",
        "JavaAdapter",
        "JavaImporter",
        "getClass",
        "importClass",
        "load",
        "readFile",
        "runCommand",
        "require",
        "XML",
        "host.getClass",
        "dnsResolve('in.test').getClass",
        "dnsDomainLevels(host).getClass",
        "alert.getClass"
      })
  void nothingLeadsToJava(String name) throws Exception {
    assertThat(scripts.run("return typeof " + name, Limits.STANDARD)).isEqualTo("undefined");
  }

  @Test
  void aCaughtErrorCarriesNoJavaObject() throws Exception {
    String body =
        "try { null.x } catch (e) { return typeof e.rhinoException + typeof e.javaException }";
    assertThat(scripts.run(body, Limits.STANDARD)).isEqualTo("undefinedundefined");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "while (true) {}",
        "while (true) { try { while (true) {} } catch (e) {} finally { continue } }",
        "eval('for (;;) {}')",
        "/^(a+)+$/.test('a'.repeat(60) + 'b')",
        "shExpMatch('a'.repeat(1e6), '*' + 'a'.repeat(5e5) + 'b')",
        "for (var i = 0; ; i++) dnsResolve('h' + i % 100)",
        "} while (true) {"
      })
  void anEndlessScriptIsStopped(String body) {
    assertThatThrownBy(() -> scripts.run(body, SHORT)).hasMessageStartingWith("did not finish in");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "return FindProxyForURL(url, host)",
        "function f() { [1].map(f) } f()",
        "var o = {toString: function () { return isPlainHostName(o) }}; return '' + o"
      })
  void endlessRecursionIsStopped(String body) {
    assertThatThrownBy(() -> scripts.run(body, Limits.STANDARD))
        .isInstanceOf(PacFailure.class)
        .hasMessageContaining("maximum stack depth");
  }
}
