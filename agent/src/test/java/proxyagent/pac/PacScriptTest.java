package proxyagent.pac;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;
import static proxyagent.pac.Scripts.SITE;
import static proxyagent.pac.Scripts.firstHop;
import static proxyagent.pac.Scripts.function;
import static proxyagent.pac.Scripts.returning;
import static proxyagent.pac.Scripts.site;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import proxyagent.config.Credentials;
import proxyagent.config.ProxyUrl;
import proxyagent.rules.Destination;
import proxyagent.rules.Hop;
import proxyagent.rules.Scheme;

class PacScriptTest {
  private final Scripts scripts = new Scripts();
  private final AtomicLong now = new AtomicLong();
  private @TempDir Path folder;
  private PacScript script;

  @AfterEach
  void noThreadRemains() {
    script.close();
    assertThat(Thread.getAllStackTraces().keySet())
        .noneMatch(thread -> thread.getName().equals("proxyagent-pac"));
  }

  private Path write(String text) throws IOException {
    return Files.writeString(folder.resolve("my proxy.pac"), text);
  }

  private void open(String text) throws IOException {
    script = scripts.open(write(text), now::get);
  }

  @Test
  void givesTheHopsWithProxyUserAsTheLogin() throws Exception {
    script = scripts.open(write(returning("PROXY p:1; DIRECT")).toUri(), now::get);
    ProxyUrl proxy = new ProxyUrl(ProxyUrl.Kind.HTTP, "p", 1, new Credentials("ann", "pw"), "pac");
    assertThat(script.evaluate(SITE)).containsExactly(new Hop(proxy), Hop.DIRECT);
  }

  @ParameterizedTest
  @CsvSource({
    "A.test, 443, HTTPS, https://a.test/ a.test",
    "a.test, 80, HTTP, http://a.test/ a.test",
    "a.test, 443, HTTP, http://a.test:443/ a.test",
    "a.test, 5432, , https://a.test:5432/ a.test",
    "2001:db8::1, 443, HTTPS, https://[2001:db8::1]/ 2001:db8::1"
  })
  void showsTheScriptSchemeHostAndPort(String host, int port, Scheme scheme, String expected)
      throws Exception {
    open(function("dnsResolve(url + ' ' + host); return 'DIRECT'"));
    script.evaluate(new Destination(host, port, null, scheme));
    assertThat(scripts.lookups).containsExactly(expected);
  }

  @Test
  void keepsAnAnswerForAMinute() throws Exception {
    open(function("dnsResolve(host); return 'DIRECT'"));
    assertThat(script.cached(SITE)).isNull();
    script.evaluate(SITE);
    assertThat(script.cached(SITE)).containsExactly(Hop.DIRECT);
    assertThat(script.cached(site("b.test"))).isNull();
    now.addAndGet(PacScript.ANSWER_NANOS - 1);
    script.evaluate(SITE);
    assertThat(scripts.lookups).hasSize(1);
    now.incrementAndGet();
    script.evaluate(SITE);
    assertThat(scripts.lookups).hasSize(2);
  }

  @Test
  void soonForgetsAnAnswerThatDependsOnTheTime() throws Exception {
    open(function("timeRange(9, 17); return 'DIRECT'"));
    script.evaluate(SITE);
    now.addAndGet(PacScript.TIMED_ANSWER_NANOS);
    assertThat(script.cached(SITE)).isNull();
  }

  @Test
  void keepsABoundedNumberOfAnswers() throws Exception {
    open(returning("DIRECT"));
    for (int i = 0; i <= PacScript.MAX_ANSWERS; i++) {
      script.evaluate(site("h" + i));
    }
    assertThat(script.cached(site("h0"))).isNull();
    assertThat(script.cached(site("h1"))).isNotNull();
  }

  @Test
  void followsAChangedFileAndKeepsTheLastGoodCopy() throws Exception {
    open(returning("PROXY one"));
    assertThat(firstHop(script)).isEqualTo("one");
    for (String broken : List.of("function (", "var x;", "")) {
      write(broken);
      now.addAndGet(LatestScript.FILE_REFRESH_NANOS);
      assertThat(firstHop(script)).isEqualTo("one");
    }
    write(returning("PROXY two"));
    await()
        .atMost(Duration.ofSeconds(60))
        .until(
            () -> {
              now.addAndGet(LatestScript.FILE_REFRESH_NANOS);
              return firstHop(script).equals("two");
            });
  }

  @Test
  void aSlowLookupHoldsUpOnlyItsOwnCallerWhoCanBeInterrupted() throws Exception {
    CompletableFuture<Void> asked = new CompletableFuture<>();
    CompletableFuture<Void> gate = new CompletableFuture<>();
    PacEnvironment slow =
        new PacEnvironment(
            name -> {
              asked.complete(null);
              gate.join();
              return List.of();
            },
            Clock::systemUTC);
    Path file = write(function("if (host == 'slow') dnsResolve(host); return 'DIRECT'"));
    script = Scripts.open(Scripts.settings(file), now::get, slow, Limits.STANDARD);
    FutureTask<List<Hop>> waiting = new FutureTask<>(() -> script.evaluate(site("slow")));
    Thread caller = new Thread(waiting);
    caller.start();
    try {
      await().atMost(Duration.ofSeconds(60)).until(asked::isDone);
      assertThat(firstHop(script)).isEqualTo("DIRECT");
      caller.interrupt();
      assertThatThrownBy(waiting::get).hasCauseInstanceOf(InterruptedIOException.class);
    } finally {
      gate.complete(null);
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          function FindProxyForURL(u, h) { return oops(h) }   | line 1: ReferenceError: "oops"
          function FindProxyForURL(u, h) { throw 'no' }       | failed at line 1: no
          function FindProxyForURL(u, h) { }                  | returned undefined for https://a.test/
          function FindProxyForURL(u, h) { return null }      | returned null
          function FindProxyForURL(u, h) { return '' }        | answered ""
          function FindProxyForURL(u, h) { return 'DIRECT'    | failed at line 1: missing }
          function findProxyForUrl(u, h) { return 'DIRECT' }  | defines no function FindProxyForURL
          <!DOCTYPE html><title>Sign in</title>               | holds HTML or XML, where JavaScript
          {\\rtf1 function}                                   | holds rich text
          ` `                                                 | is empty
          """)
  void aFailureNamesTheFileAndTheCause(String text, String cause) throws Exception {
    open(text);
    assertThatThrownBy(() -> script.evaluate(SITE))
        .isInstanceOf(IOException.class)
        .hasMessageContainingAll("the PAC script " + folder.resolve("my proxy.pac"), cause);
    assertThat(script.cached(SITE)).isNull();
  }

  @Test
  void refusesAFileOverTheLimit() throws Exception {
    open(returning("DIRECT") + " ".repeat(Limits.MAX_SCRIPT_BYTES));
    assertThatThrownBy(() -> script.evaluate(SITE)).hasMessageContaining("limit of 4 MiB");
  }

  @ParameterizedTest
  @CsvSource({
    "UTF-8, true",
    "UTF-16LE, true",
    "UTF-16LE, false",
    "UTF-16BE, true",
    "UTF-16BE, false",
    "UTF-32LE, true",
    "windows-1252, false"
  })
  void readsAFileHoweverItWasSaved(String charset, boolean mark) throws Exception {
    for (String lineEnd : List.of("\n", "\r\n", "\r")) {
      String text =
          (mark ? "\ufeff" : "") + "// Büro\n" + returning("PROXY bücher.test") + "\u001a";
      byte[] bytes = text.replace("\n", lineEnd).getBytes(Charset.forName(charset));
      script = scripts.open(Files.write(folder.resolve("wpad.dat.txt"), bytes), now::get);
      assertThat(firstHop(script)).isEqualTo("xn--bcher-kva.test");
      script.close();
    }
  }
}
