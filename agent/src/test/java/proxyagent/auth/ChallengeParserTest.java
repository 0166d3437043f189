package proxyagent.auth;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.junit.jupiter.api.Test;

class ChallengeParserTest {
  private static List<Challenge> parse(String... values) {
    return ChallengeParser.parse(List.of(values));
  }

  @Test
  void tellsChallengesFromParametersAndQuotedCommas() {
    assertThat(
            parse(
                "Other realm=\"a, Basic b\", Type = 1,, title=\"say \\\"hi\\\"\", Basic realm=x",
                "NTLM, Negotiate YWI="))
        .usingRecursiveFieldByFieldElementComparator()
        .containsExactly(
            new Challenge(
                "Other", null, Map.of("realm", "a, Basic b", "type", "1", "title", "say \"hi\"")),
            new Challenge("Basic", null, Map.of("realm", "x")),
            new Challenge("NTLM", null, Map.of()),
            new Challenge("Negotiate", "YWI=", Map.of()));
  }

  @Test
  void joinsParametersThatGoOnInTheNextHeader() {
    assertThat(parse("Digest realm=r", "nonce=n"))
        .usingRecursiveFieldByFieldElementComparator()
        .containsExactly(new Challenge("Digest", null, Map.of("realm", "r", "nonce", "n")));
  }

  @Test
  void anUnreadableChallengeDoesNotHideTheOthers() {
    assertThat(parse("Odd {a}, =, x/y, NTLM", "Open realm=\"never closed", "", "Basic"))
        .extracting(challenge -> challenge.scheme)
        .containsExactly("Odd", "NTLM", "Open", "Basic");
  }

  @Property(seed = "7616", tries = 300)
  void readsBackWhatWasWrittenInOneHeaderOrMany(@ForAll("challenges") List<Challenge> challenges) {
    List<String> values = challenges.stream().map(ChallengeParserTest::write).toList();
    assertThat(ChallengeParser.parse(values))
        .usingRecursiveFieldByFieldElementComparator()
        .isEqualTo(challenges);
    assertThat(parse(String.join(", ", values)))
        .usingRecursiveFieldByFieldElementComparator()
        .isEqualTo(challenges);
    assertThat(parse(String.join(" ,\t,", values)))
        .usingRecursiveFieldByFieldElementComparator()
        .isEqualTo(challenges);
  }

  @Property(seed = "9110", tries = 1000)
  void takesAnyTextAndPassesOnNoLineEnd(@ForAll("noise") String noise) {
    // U+010A would become LF when it is written as one byte.
    assertThat(
            parse("Digest " + noise).stream()
                .map(c -> c.scheme + c.token + c.parameters)
                .toList()
                .toString())
        .doesNotContain("\r", "\n", "\0", "\u010a");
    assertThat(parse(noise, "Basic realm=r"))
        .usingRecursiveFieldByFieldElementComparator()
        .endsWith(new Challenge("Basic", null, Map.of("realm", "r")));
  }

  @Provide
  Arbitrary<String> noise() {
    return Arbitraries.of("a", "b=", "=", "\"", "\\", ",", " ", "\t", "\r", "\n", "\0", "\u010a")
        .list()
        .ofMaxSize(30)
        .map(parts -> String.join("", parts));
  }

  @Provide
  Arbitrary<List<Challenge>> challenges() {
    Arbitrary<String> name =
        Arbitraries.strings().withChars("abz09-!").ofMinLength(1).ofMaxLength(6);
    Arbitrary<String> value = Arbitraries.strings().withChars("aZ ,=\"\\\t\u00e9").ofMaxLength(9);
    Arbitrary<String> token =
        Combinators.combine(
                Arbitraries.strings().withChars("aZ09+/-._~").ofMinLength(1).ofMaxLength(9),
                Arbitraries.of("", "=", "=="))
            .as(String::concat);
    return Arbitraries.oneOf(
            Combinators.combine(name, token).as((n, t) -> new Challenge(n, t, Map.of())),
            Combinators.combine(name, Arbitraries.maps(name, value).ofMaxSize(4))
                .as((n, parameters) -> new Challenge(n, null, parameters)))
        .list()
        .ofMaxSize(4);
  }

  private static String write(Challenge challenge) {
    String parameters =
        challenge.parameters.entrySet().stream()
            .map(p -> p.getKey() + "=\"" + p.getValue().replaceAll("[\"\\\\]", "\\\\$0") + "\"")
            .collect(joining(", "));
    return challenge.scheme + " " + (challenge.token != null ? challenge.token : parameters);
  }
}
