package proxyagent.auth;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Base64;
import java.util.LinkedHashMap;
import java.util.Map;
import proxyagent.jvm.Bytes;

/** The proxy's CHALLENGE_MESSAGE (MS-NLMP §2.2.1.2). */
final class NtlmChallenge {
  private static final int SHORTEST = 32;
  private static final int HAS_TARGET_INFO = 0x00800000;

  /** Far above real ones, and low enough that the answer's 16-bit lengths hold. */
  private static final int LONGEST = 32 * 1024;

  final byte[] message;
  final int flags;
  final byte[] serverNonce;

  /** The AV_PAIR list by id, in order, without its end mark. */
  final Map<Integer, byte[]> targetInfo = new LinkedHashMap<>();

  private NtlmChallenge(byte[] message) {
    this.message = message;
    ByteBuffer in = ByteBuffer.wrap(message).order(ByteOrder.LITTLE_ENDIAN);
    flags = in.getInt(20);
    serverNonce = Arrays.copyOfRange(message, 24, 32);
    if ((flags & HAS_TARGET_INFO) != 0 && in.getChar(40) > 0) {
      readTargetInfo(Bytes.slice(in, in.getInt(44), in.getChar(40)).order(ByteOrder.LITTLE_ENDIAN));
    }
  }

  static NtlmChallenge parse(String base64) throws LoginFailure {
    try {
      byte[] message = Base64.getDecoder().decode(base64);
      byte[] start = new byte[12];
      NtlmMessages.start(2, start);
      if (message.length < SHORTEST
          || message.length > LONGEST
          || !Bytes.startAlike(message, start, start.length)) {
        throw new LoginFailure("its challenge is not an NTLM challenge message");
      }
      return new NtlmChallenge(message);
    } catch (IllegalArgumentException | IndexOutOfBoundsException | BufferUnderflowException e) {
      throw new LoginFailure("its challenge is cut short or malformed", e);
    }
  }

  private void readTargetInfo(ByteBuffer in) {
    while (in.hasRemaining()) {
      int id = in.getChar();
      if (id == 0) {
        return;
      }
      byte[] value = new byte[in.getChar()];
      in.get(value);
      targetInfo.put(id, value);
    }
  }
}
