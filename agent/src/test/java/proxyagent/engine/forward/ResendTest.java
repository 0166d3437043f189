package proxyagent.engine.forward;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import proxyagent.engine.forward.Resend.Cause;
import proxyagent.engine.forward.Resend.Sent;

class ResendTest {
  @ParameterizedTest
  @CsvSource({
    // cause, sent, POST, PUT, PUT that may have arrived before
    "CHALLENGE,          NOTHING, true,  true,  true",
    "CHALLENGE,          HEAD,    true,  true,  true",
    "CHALLENGE,          BODY,    true,  true,  true",
    "CHALLENGE,          STREAM,  false, false, false",
    "EXPECTATION_FAILED, NOTHING, true,  true,  true",
    "EXPECTATION_FAILED, HEAD,    true,  true,  true",
    "EXPECTATION_FAILED, BODY,    false, false, false",
    "EXPECTATION_FAILED, STREAM,  false, false, false",
    "SILENCE,            NOTHING, true,  true,  true",
    "SILENCE,            HEAD,    false, true,  false",
    "SILENCE,            BODY,    false, true,  false",
    "SILENCE,            STREAM,  false, false, false"
  })
  void mayARequestGoAgain(Cause cause, Sent sent, boolean post, boolean put, boolean putAgain) {
    List<Boolean> answers = new ArrayList<>();
    answers.add(Resend.isAllowed(cause, sent, false, false));
    answers.add(Resend.isAllowed(cause, sent, true, false));
    answers.add(Resend.isAllowed(cause, sent, true, true));
    assertThat(answers).containsExactly(post, put, putAgain);
  }
}
