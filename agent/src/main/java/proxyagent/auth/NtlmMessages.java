package proxyagent.auth;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16LE;

import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.Charset;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.Map;
import org.bouncycastle.crypto.Digest;
import org.bouncycastle.crypto.digests.MD4Digest;
import org.bouncycastle.crypto.digests.MD5Digest;
import org.bouncycastle.crypto.macs.HMac;
import org.bouncycastle.crypto.params.KeyParameter;
import org.bouncycastle.util.Arrays;
import org.bouncycastle.util.Pack;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Credentials;
import proxyagent.jvm.Bytes;

/** The client's NTLMv2 messages. Section numbers are those of MS-NLMP. NTLMv1 is never sent. */
final class NtlmMessages {
  private static final int UNICODE = 0x1;
  private static final int OEM = 0x2;
  private static final int REQUEST_TARGET = 0x4;
  private static final int NTLM = 0x200;
  private static final int ALWAYS_SIGN = 0x8000;
  private static final int EXTENDED_SECURITY = 0x80000;
  private static final int FLAGS =
      UNICODE | OEM | REQUEST_TARGET | NTLM | ALWAYS_SIGN | EXTENDED_SECURITY;

  private static final int AV_FLAGS = 6;
  private static final int AV_TIMESTAMP = 7;
  private static final int AV_TARGET_NAME = 9;
  private static final int AV_CHANNEL_BINDINGS = 10;
  private static final int HAS_MIC = 0x2;

  private static final int MIC_OFFSET = 72;
  private static final int PAYLOAD_OFFSET = 88;
  private static final int MAX_NAME_LENGTH = 1024;
  private static final long SECONDS_FROM_1601_TO_1970 = 11_644_473_600L;

  private final String domain;
  private final String user;
  private final String password;
  private final String service;
  private final byte @Nullable [] channelBinding;

  NtlmMessages(Credentials credentials, String service, byte @Nullable [] channelBinding)
      throws LoginFailure {
    String name = credentials.user();
    if (name.length() > MAX_NAME_LENGTH) {
      throw new LoginFailure("the user name is too long for NTLM");
    }
    int backslash = name.indexOf('\\');
    this.domain = name.substring(0, Math.max(0, backslash));
    this.user = name.substring(backslash + 1);
    this.password = credentials.password();
    this.service = service;
    this.channelBinding = channelBinding;
  }

  /** NEGOTIATE_MESSAGE (§2.2.1.1), naming no domain and no workstation. */
  static byte[] negotiate() {
    byte[] message = new byte[32];
    start(1, message).putInt(FLAGS).putInt(0).putInt(32).putInt(0).putInt(32);
    return message;
  }

  /** AUTHENTICATE_MESSAGE (§2.2.1.3), with the responses of §3.3.2. */
  byte[] authenticate(NtlmChallenge challenge, byte[] clientNonce, Instant now) {
    // A server that sends its time expects it back, with a MIC and no LM response (§3.1.5.1.2).
    byte[] serverTime = challenge.targetInfo.get(AV_TIMESTAMP);
    boolean withMic = serverTime != null;
    ByteArrayOutputStream blob = new ByteArrayOutputStream();
    Bytes.append(blob, new byte[] {1, 1, 0, 0, 0, 0, 0, 0});
    Bytes.append(blob, serverTime != null ? serverTime : fileTime(now));
    Bytes.append(blob, clientNonce);
    Bytes.append(blob, new byte[4]);
    targetInfo(challenge, withMic)
        .forEach(
            (id, value) -> {
              Bytes.append(blob, Pack.intToLittleEndian(id | value.length << 16));
              Bytes.append(blob, value);
            });
    Bytes.append(blob, new byte[8]);

    byte[] key =
        hmac(
            hash(new MD4Digest(), password.getBytes(UTF_16LE)),
            (upperCase(user) + domain).getBytes(UTF_16LE));
    byte[] proof = hmac(key, challenge.serverNonce, blob.toByteArray());
    byte[] lm = Arrays.concatenate(hmac(key, challenge.serverNonce, clientNonce), clientNonce);
    boolean unicode = (challenge.flags & UNICODE) != 0;
    Charset charset = unicode ? UTF_16LE : ISO_8859_1;
    byte[] message =
        assemble(
            (challenge.flags & FLAGS & ~OEM) | (unicode ? 0 : OEM),
            withMic ? new byte[24] : lm,
            Arrays.concatenate(proof, blob.toByteArray()),
            domain.getBytes(charset),
            user.getBytes(charset),
            new byte[0],
            new byte[0]);
    if (withMic) {
      byte[] mic = hmac(hmac(key, proof), negotiate(), challenge.message, message);
      System.arraycopy(mic, 0, message, MIC_OFFSET, mic.length);
    }
    return message;
  }

  private Map<Integer, byte[]> targetInfo(NtlmChallenge challenge, boolean withMic) {
    Map<Integer, byte[]> pairs = new LinkedHashMap<>(challenge.targetInfo);
    if (withMic) {
      byte[] flags = Arrays.copyOf(pairs.getOrDefault(AV_FLAGS, new byte[0]), 4);
      flags[0] |= HAS_MIC;
      pairs.put(AV_FLAGS, flags);
    }
    // Our own values replace any that the server sent, or a relay could choose the binding.
    pairs.remove(AV_CHANNEL_BINDINGS);
    pairs.remove(AV_TARGET_NAME);
    if (withMic || channelBinding != null) {
      pairs.put(
          AV_CHANNEL_BINDINGS, channelBinding == null ? new byte[16] : hashed(channelBinding));
      pairs.put(AV_TARGET_NAME, service.getBytes(UTF_16LE));
    }
    return pairs;
  }

  /** The MD5 of a gss_channel_bindings_struct with no addresses (RFC 4121 §4.1.1.2). */
  private static byte[] hashed(byte[] binding) {
    return hash(
        new MD5Digest(),
        Arrays.concatenate(new byte[16], Pack.intToLittleEndian(binding.length), binding));
  }

  /** The fields are LM response, NT response, domain, user, workstation and session key. */
  private static byte[] assemble(int flags, byte[]... fields) {
    byte[] header = new byte[PAYLOAD_OFFSET];
    ByteBuffer out = start(3, header);
    int offset = PAYLOAD_OFFSET;
    for (byte[] field : fields) {
      out.putShort((short) field.length).putShort((short) field.length).putInt(offset);
      offset += field.length;
    }
    out.putInt(flags);
    return Arrays.concatenate(header, Arrays.concatenate(fields));
  }

  /** Writes the signature and type with which every message starts. */
  static ByteBuffer start(int type, byte[] message) {
    ByteBuffer out = ByteBuffer.wrap(message).order(ByteOrder.LITTLE_ENDIAN);
    return out.put("NTLMSSP\0".getBytes(ISO_8859_1)).putInt(type);
  }

  /** Char by char, as Windows does it: String's own method would turn ß into SS. */
  private static String upperCase(String text) {
    StringBuilder upper = new StringBuilder();
    text.chars().forEach(c -> upper.append(Character.toUpperCase((char) c)));
    return upper.toString();
  }

  private static byte[] fileTime(Instant time) {
    return Pack.longToLittleEndian(
        (time.getEpochSecond() + SECONDS_FROM_1601_TO_1970) * 10_000_000);
  }

  private static byte[] hash(Digest digest, byte[] input) {
    byte[] result = new byte[digest.getDigestSize()];
    digest.update(input, 0, input.length);
    digest.doFinal(result, 0);
    return result;
  }

  private static byte[] hmac(byte[] key, byte[]... parts) {
    HMac mac = new HMac(new MD5Digest());
    mac.init(new KeyParameter(key));
    for (byte[] part : parts) {
      mac.update(part, 0, part.length);
    }
    byte[] result = new byte[mac.getMacSize()];
    mac.doFinal(result, 0);
    return result;
  }
}
