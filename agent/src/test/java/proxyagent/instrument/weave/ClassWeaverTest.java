package proxyagent.instrument.weave;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.InputStream;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Test;

class ClassWeaverTest {
  private static final String BEFORE = "java/lang/Thread.onSpinWait()V";
  private static final String TARGET = "proxyagent/instrument/weave/ClassWeaverTest$Target";
  private static final String HOOKS = "proxyagent/instrument/weave/ClassWeaverTest$Hooks.";
  private static final String STRING = "Ljava/lang/String;";
  private static final String JOIN = HOOKS + "join(" + STRING + STRING + ")" + STRING;
  private static final String APPLY = "apply(" + STRING;

  /** The class to patch. */
  public static class Target implements UnaryOperator<String> {
    String field = "field";

    @Override
    public String apply(String text) {
      return text.trim();
    }
  }

  /** What it is made to call. */
  public static class Hooks {
    public static String join(String one, String other) {
      return one + "+" + other;
    }

    public static Object answerIfEmpty(String text) {
      return text.isEmpty() ? "answer" : null;
    }
  }

  @Test
  void eachKindOfEditActsWhereItSays() throws Exception {
    assertThat(run(patch().changeArgument(APPLY, JOIN, "$0", ".field"), " a "))
        .isEqualTo("a +field");
    assertThat(run(patch().onReturn(APPLY, JOIN, "'end"), " a ")).isEqualTo("a+end");
    assertThat(run(patch().replaceCall(APPLY, "trim()", JOIN, "'b"), " a ")).isEqualTo(" a +b");
    assertThat(run(patch().afterCall(APPLY, "trim()", JOIN, "$0"), " a ")).isEqualTo("a+ a ");
  }

  @Test
  void aShortcutReturnsOnlyIfItHasAnAnswer() throws Exception {
    String hook = HOOKS + "answerIfEmpty(" + STRING + ")Ljava/lang/Object;";

    assertThat(run(patch().shortcut(APPLY, hook, "$0"), "")).isEqualTo("answer");
    assertThat(run(patch().shortcut(APPLY, hook, "$0"), " a ")).isEqualTo("a");
  }

  @Test
  void aPatchThatDoesNotFitIsRefusedWhole() throws Exception {
    assertThatThrownBy(() -> run(patch().replaceCall(APPLY, "strip()", JOIN, "'b"), ""))
        .hasMessage("it has no method " + APPLY + " that calls strip()");
    assertThatThrownBy(() -> run(patch().onReturn(APPLY, JOIN, ".gone"), ""))
        .hasMessage("it has no field gone");
    assertThat(run(patch().onReturn("gone(", JOIN, "'b").optional(), " a ")).isEqualTo("a");
  }

  @Test
  void aClassFromAFutureJdkIsPatchedAndKeepsItsVersion() throws Exception {
    byte[] future = original();
    future[7] = 100;

    byte[] woven = ClassWeaver.weave(future, patch().onReturn(APPLY, JOIN, "'end"), BEFORE);

    assertThat(woven[7]).isEqualTo((byte) 100);
    assertThat(woven.length).isGreaterThan(future.length);
  }

  private static Patch patch() {
    return new Patch(TARGET, "test");
  }

  private static byte[] original() throws IOException {
    try (InputStream in = Target.class.getResourceAsStream("/" + TARGET + ".class")) {
      return in.readAllBytes();
    }
  }

  @SuppressWarnings("unchecked")
  private static String run(Patch patch, String argument) throws Exception {
    byte[] woven = ClassWeaver.weave(original(), patch, BEFORE);
    Class<?> type =
        new ClassLoader(Target.class.getClassLoader()) {
          Class<?> define() {
            return defineClass(null, woven, 0, woven.length);
          }
        }.define();
    return ((UnaryOperator<String>) type.getConstructor().newInstance()).apply(argument);
  }
}
