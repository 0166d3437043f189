package proxyagent.it.model;

import java.io.Serializable;
import java.lang.reflect.RecordComponent;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.StringJoiner;

/**
 * An app's script and a proxy's script for one request.
 *
 * @param piece the size of the app's writes, and of chunks both ways
 * @param expect the app asks for a 100, and waits for it if the proxy sends such
 * @param last the app says {@code Connection: close}
 * @param channel the app uses a non-blocking channel, not a blocking socket
 * @param tls the proxy is an {@code https://} one
 * @param spare the route names a second proxy
 * @param deaf the proxy sends no 100
 * @param hints the proxy sends a 103
 * @param slow the proxy takes its time over the request's body
 * @param replyLast the reply says {@code Connection: close}
 * @param at the byte of the stage at which the fault strikes, modulo its length; -1 is its end
 * @param again the fault strikes every time, not just the first
 */
record Case(
    Method method,
    Framing framing,
    int size,
    int piece,
    boolean expect,
    boolean last,
    Pool pool,
    Ending ending,
    boolean channel,
    boolean tunnel,
    Password password,
    boolean tls,
    boolean spare,
    Login login,
    boolean deaf,
    boolean hints,
    boolean slow,
    Answer answer,
    Framing replyFraming,
    int replySize,
    boolean replyLast,
    Fault fault,
    Stage stage,
    int at,
    boolean again,
    Dial dial)
    implements Serializable {

  enum Method {
    POST,
    PUT,
    GET,
    DELETE
  }

  enum Framing {
    SIZED,
    CHUNKED,
    /** A request has no body; a reply's body ends at the close. */
    NONE,
    /** Chunks until a write fails. */
    ENDLESS
  }

  /** Whether a request went before this one, and on which socket. */
  enum Pool {
    COLD,
    WARM,
    SAME_SOCKET
  }

  /** What the app does once it has written. */
  enum Ending {
    READ,
    HALF_CLOSE,
    CLOSE,
    /** Closes, and its {@code main} returns. */
    EXIT,
    /** Resets the connection, with half of the body written. */
    ABORT
  }

  /** Whether the app connects to a proxy, and sends its own CONNECT or absolute-form request. */
  enum Dial {
    NO,
    /** It dials the proxy of the settings, but a PAC script chooses the route. */
    BESIDE_PAC,
    /** It dials the first of the proxies that the settings list. */
    FIRST_LISTED,
    /** It has no agent, and dials the gateway of {@code serve}, which has the PAC script. */
    GATEWAY
  }

  enum Password {
    RIGHT,
    WRONG,
    /** Right, but the proxy answers 407 for this one site. */
    FORBIDDEN
  }

  enum Login {
    NONE,
    BASIC,
    DIGEST,
    NTLM
  }

  enum Answer {
    AFTER_BODY,
    /** A 202, and only then is the body read. */
    EARLY,
    /** A 502 in the middle of the body, and a close. */
    BREAKS_OFF,
    /** A 417 in place of a 100; a request that expects nothing is served. */
    REFUSES_EXPECT,
    LATE_417
  }

  enum Fault {
    NONE,
    /** Longer than the agent waits for a 100, or for a closed socket's last bytes. */
    STALL,
    /** Until the app gives up. */
    HANG,
    CLOSE,
    /** A close with no TLS {@code close_notify}. */
    DROP,
    RESET
  }

  enum Stage {
    REPLY,
    HEAD,
    BODY,
    INTERIM,
    /** A 407 that asks for a login, or for its next step. */
    CHALLENGE,
    /** The 407 that refuses a password, or the 200 that opens a tunnel. */
    VERDICT
  }

  /** The most that fits a socket's buffers for sure, while the app is still writing. */
  private static final int EARLY_REPLY = 16_000;

  /** Bends what makes no sense, or would block a direct socket too, to the nearest that does. */
  Case {
    framing = method == Method.GET || method == Method.DELETE ? Framing.NONE : framing;
    size = framing == Framing.NONE ? 0 : size;
    piece = piece == 0 ? 16_384 : piece;
    expect &= size > 0;
    answer = framing == Framing.ENDLESS ? Answer.BREAKS_OFF : answer;
    ending = ending == Ending.ABORT && size < 2 ? Ending.CLOSE : ending;
    ending =
        framing == Framing.ENDLESS || password != Password.RIGHT && ending == Ending.EXIT
            ? Ending.READ
            : ending;
    login = password != Password.RIGHT && login == Login.NONE ? Login.BASIC : login;
    pool = password != Password.RIGHT && pool == Pool.SAME_SOCKET ? Pool.WARM : pool;
    if (answer != Answer.AFTER_BODY && answer != Answer.LATE_417) {
      replySize = Math.min(replySize, EARLY_REPLY);
    }
    fault = fault == Fault.DROP && !tls ? Fault.CLOSE : fault;
    stage = stage == Stage.CHALLENGE && login == Login.NONE ? Stage.REPLY : stage;
    stage = stage == Stage.VERDICT && !tunnel && password == Password.RIGHT ? Stage.BODY : stage;
    hints |= stage == Stage.INTERIM && fault != Fault.NONE && deaf;
    again &= fault != Fault.STALL;
  }

  boolean waitsFor100() {
    return expect && !deaf;
  }

  boolean reads() {
    return ending == Ending.READ || ending == Ending.HALF_CLOSE;
  }

  /** The status that the app would get on a direct socket. */
  int status() {
    return switch (answer) {
      case AFTER_BODY -> 200;
      case EARLY -> 202;
      case BREAKS_OFF -> 502;
      case REFUSES_EXPECT -> expect ? 417 : 200;
      case LATE_417 -> 417;
    };
  }

  /** Reads what {@link #toString} wrote. A part that is left out is 0, false or the first name. */
  static Case parse(String text) {
    Map<String, String> given = new HashMap<>();
    for (String part : text.split(",")) {
      given.put(part.split("=")[0], part.split("=")[1]);
    }
    Object[] values =
        Arrays.stream(Case.class.getRecordComponents())
            .map(part -> value(part.getType(), given.remove(part.getName())))
            .toArray();
    if (!given.isEmpty()) {
      throw new IllegalArgumentException("a case has no " + given.keySet());
    }
    try {
      return (Case) Case.class.getDeclaredConstructors()[0].newInstance(values);
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException(e);
    }
  }

  private static Object value(Class<?> type, String text) {
    if (type == int.class) {
      return text == null ? 0 : Integer.parseInt(text);
    } else if (type == boolean.class) {
      return Boolean.parseBoolean(text);
    }
    return Arrays.stream(type.getEnumConstants())
        .filter(each -> text == null || each.toString().equals(text))
        .findFirst()
        .orElseThrow(() -> new IllegalArgumentException(text + " is no " + type.getSimpleName()));
  }

  @Override
  public String toString() {
    StringJoiner text = new StringJoiner(",");
    for (RecordComponent part : Case.class.getRecordComponents()) {
      try {
        text.add(part.getName() + "=" + part.getAccessor().invoke(this));
      } catch (ReflectiveOperationException e) {
        throw new IllegalStateException(e);
      }
    }
    return text.toString();
  }
}
