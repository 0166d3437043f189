package proxyagent.system;

import static java.nio.charset.StandardCharsets.UTF_16LE;

import com.sun.jna.Function;
import com.sun.jna.Pointer;
import com.sun.jna.WString;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Reads Windows's registry. {@link Jna#load} comes first. */
final class Registry implements InternetSettings.Values {
  private static final int CURRENT_USER = 0x80000001;
  private static final int LOCAL_MACHINE = 0x80000002;

  /** RRF_RT_ANY, which also expands variables. */
  private static final int ANY_TYPE = 0xFFFF;

  private static final int NOT_FOUND = 2;
  private static final int MORE_DATA = 234;
  private static final int STRING = 1;
  private static final int EXPANDED_STRING = 2;
  private static final int NUMBER = 4;
  private static final int STRINGS = 7;

  /** Not JNA's Advapi32, whose hundreds of declarations would load with it. */
  private final Function getValue =
      Function.getFunction("advapi32", "RegGetValueW", Function.ALT_CONVENTION);

  @Override
  public @Nullable Object get(boolean ofMachine, String key, String name) throws IOException {
    Pointer root = Pointer.createConstant((long) (ofMachine ? LOCAL_MACHINE : CURRENT_USER));
    int[] type = {0};
    int[] size = {1024};
    byte[] data;
    int error;
    do {
      data = new byte[size[0]];
      error =
          getValue.invokeInt(
              new Object[] {root, new WString(key), new WString(name), ANY_TYPE, type, data, size});
    } while (error == MORE_DATA && size[0] > data.length);
    if (error == NOT_FOUND) {
      return null;
    } else if (error != 0) {
      throw new IOException(
          "Windows gives error "
              + error
              + " for "
              + name
              + " in "
              + (ofMachine ? "HKLM\\" : "HKCU\\")
              + key);
    } else if (type[0] == STRING || type[0] == EXPANDED_STRING || type[0] == STRINGS) {
      return new String(data, 0, size[0], UTF_16LE).replace('\0', ' ').trim();
    } else if (type[0] == NUMBER) {
      return ByteBuffer.wrap(data).order(ByteOrder.LITTLE_ENDIAN).getInt();
    }
    return Arrays.copyOf(data, size[0]);
  }
}
