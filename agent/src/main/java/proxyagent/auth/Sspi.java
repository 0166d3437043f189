package proxyagent.auth;

import static com.sun.jna.platform.win32.Sspi.SECBUFFER_TOKEN;
import static com.sun.jna.platform.win32.Sspi.SECPKG_CRED_OUTBOUND;
import static com.sun.jna.platform.win32.Sspi.SECURITY_NATIVE_DREP;
import static com.sun.jna.platform.win32.WinError.SEC_E_OK;
import static com.sun.jna.platform.win32.WinError.SEC_I_CONTINUE_NEEDED;
import static java.nio.ByteOrder.LITTLE_ENDIAN;

import com.sun.jna.Memory;
import com.sun.jna.platform.win32.Secur32;
import com.sun.jna.platform.win32.Sspi.CredHandle;
import com.sun.jna.platform.win32.Sspi.CtxtHandle;
import com.sun.jna.platform.win32.Sspi.SecBuffer;
import com.sun.jna.platform.win32.Sspi.TimeStamp;
import com.sun.jna.platform.win32.SspiUtil.ManagedSecBufferDesc;
import com.sun.jna.platform.win32.WinError;
import com.sun.jna.ptr.IntByReference;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** One of Windows's security contexts, for the logged-on user. Needs JNA to be loaded. */
final class Sspi {
  private static final int MAX_TOKEN_BYTES = 65_535;
  private static final int SECBUFFER_CHANNEL_BINDINGS = 14;

  /** SEC_CHANNEL_BINDINGS is eight ints; the last two are the data's length and offset. */
  private static final int BINDINGS_HEAD = 32;

  private final String securityPackage;
  private final String service;
  private final CredHandle user = new CredHandle();
  private @Nullable CtxtHandle context;
  private boolean finished;

  Sspi(String securityPackage, String service) throws LoginFailure {
    this.securityPackage = securityPackage;
    this.service = service;
    check(
        Secur32.INSTANCE.AcquireCredentialsHandle(
            null,
            securityPackage,
            SECPKG_CRED_OUTBOUND,
            null,
            null,
            null,
            null,
            user,
            new TimeStamp()));
  }

  /** Makes the first message, or the answer to a challenge. It may ask a domain controller. */
  byte[] step(byte @Nullable [] challenge, byte @Nullable [] channelBinding) throws LoginFailure {
    CtxtHandle next = context == null ? new CtxtHandle() : context;
    ManagedSecBufferDesc output = new ManagedSecBufferDesc(SECBUFFER_TOKEN, MAX_TOKEN_BYTES);
    // No flags, and so no delegation: the proxy learns who the user is, and cannot act as them.
    int status =
        Secur32.INSTANCE.InitializeSecurityContext(
            user,
            context,
            service,
            0,
            0,
            SECURITY_NATIVE_DREP,
            input(challenge, channelBinding),
            0,
            next,
            output,
            new IntByReference(),
            new TimeStamp());
    check(status);
    context = next;
    finished = status == SEC_E_OK;
    SecBuffer message = output.getBuffer(0);
    return message.cbBuffer == 0 ? new byte[0] : message.getBytes();
  }

  /** Whether it will take no further challenge. */
  boolean isFinished() {
    return finished;
  }

  void free() {
    if (context != null) {
      Secur32.INSTANCE.DeleteSecurityContext(context);
    }
    Secur32.INSTANCE.FreeCredentialsHandle(user);
  }

  private static @Nullable ManagedSecBufferDesc input(
      byte @Nullable [] challenge, byte @Nullable [] binding) {
    int count = (challenge == null ? 0 : 1) + (binding == null ? 0 : 1);
    if (count == 0) {
      return null;
    }
    ManagedSecBufferDesc input = new ManagedSecBufferDesc(count);
    if (challenge != null) {
      fill(input.getBuffer(0), SECBUFFER_TOKEN, challenge);
    }
    if (binding != null) {
      ByteBuffer bytes = ByteBuffer.allocate(BINDINGS_HEAD + binding.length).order(LITTLE_ENDIAN);
      bytes
          .put(new byte[BINDINGS_HEAD - 8])
          .putInt(binding.length)
          .putInt(BINDINGS_HEAD)
          .put(binding);
      fill(input.getBuffer(count - 1), SECBUFFER_CHANNEL_BINDINGS, bytes.array());
    }
    return input;
  }

  private static void fill(SecBuffer buffer, int type, byte[] bytes) {
    buffer.BufferType = type;
    buffer.cbBuffer = bytes.length;
    buffer.pvBuffer = new Memory(bytes.length);
    buffer.pvBuffer.write(0, bytes, 0, bytes.length);
  }

  private void check(int status) throws LoginFailure {
    if (status != SEC_E_OK && status != SEC_I_CONTINUE_NEEDED) {
      throw new LoginFailure(
          String.format(
              "Windows made no %s login of its user for %s (%s0x%08X)",
              securityPackage, service, meaning(status), status));
    }
  }

  private static String meaning(int status) {
    switch (status) {
      case WinError.SEC_E_NO_CREDENTIALS:
      case WinError.SEC_E_UNKNOWN_CREDENTIALS:
        return "this log-on has no credentials for the network, ";
      case WinError.SEC_E_NO_AUTHENTICATING_AUTHORITY:
      case WinError.SEC_E_DOWNGRADE_DETECTED:
        return "no domain controller can be reached, ";
      case WinError.SEC_E_TARGET_UNKNOWN:
      case WinError.SEC_E_WRONG_PRINCIPAL:
        return "the domain does not know the proxy by that name, ";
      case WinError.SEC_E_TIME_SKEW:
        return "the clock is wrong, ";
      case WinError.SEC_E_INVALID_TOKEN:
        return "it cannot answer the proxy's challenge, ";
      case WinError.SEC_E_LOGON_DENIED:
        return "the log-on was denied, ";
      case WinError.SEC_E_SECPKG_NOT_FOUND:
      case WinError.SEC_E_UNSUPPORTED_FUNCTION:
        return "this machine does not allow it, ";
      default:
        return "";
    }
  }
}
