package proxyagent.cli.setup;

import com.sun.jna.Memory;
import com.sun.jna.Native;
import com.sun.jna.Pointer;
import com.sun.jna.platform.win32.Advapi32;
import com.sun.jna.platform.win32.Advapi32Util;
import com.sun.jna.platform.win32.User32;
import com.sun.jna.platform.win32.Win32Exception;
import com.sun.jna.platform.win32.WinDef;
import com.sun.jna.platform.win32.WinNT;
import com.sun.jna.platform.win32.WinReg;
import com.sun.jna.platform.win32.WinUser;
import com.sun.jna.ptr.IntByReference;
import java.io.IOException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** An environment variable as Windows keeps it, with its type and not expanded. */
final class RegistryVariable {
  private static final String USER = "Environment";
  private static final String MACHINE =
      "SYSTEM\\CurrentControlSet\\Control\\Session Manager\\Environment";
  private static final int WM_SETTINGCHANGE = 0x1a;
  private static final int WAIT_MILLIS = 1000;

  final String text;

  /** Whether its type is REG_EXPAND_SZ, where %NAME% stands for another variable. */
  final boolean expands;

  RegistryVariable(String text, boolean expands) {
    this.text = text;
    this.expands = expands;
  }

  static @Nullable RegistryVariable ofUser(String name) throws IOException {
    return read(WinReg.HKEY_CURRENT_USER, USER, name);
  }

  static @Nullable RegistryVariable ofMachine(String name) throws IOException {
    return read(WinReg.HKEY_LOCAL_MACHINE, MACHINE, name);
  }

  /** Changes the user's variable, where null stands for none. */
  static Change change(
      String description,
      String name,
      @Nullable RegistryVariable before,
      @Nullable RegistryVariable after) {
    return new Change(
        description, () -> replace(name, before, after), () -> replace(name, after, before));
  }

  private static @Nullable RegistryVariable read(WinReg.HKEY root, String path, String name)
      throws IOException {
    try {
      if (!Advapi32Util.registryValueExists(root, path, name)) {
        return null;
      }
      WinReg.HKEY key = Advapi32Util.registryGetKey(root, path, WinNT.KEY_READ).getValue();
      try {
        IntByReference type = new IntByReference();
        Advapi32.INSTANCE.RegQueryValueEx(key, name, 0, type, (char[]) null, new IntByReference());
        if (type.getValue() != WinNT.REG_SZ && type.getValue() != WinNT.REG_EXPAND_SZ) {
          throw new IOException(name + " in the registry is not text; delete it there");
        }
        return new RegistryVariable(
            Advapi32Util.registryGetStringValue(key, name), type.getValue() == WinNT.REG_EXPAND_SZ);
      } finally {
        Advapi32Util.registryCloseKey(key);
      }
    } catch (Win32Exception e) {
      throw new IOException(name + " in the registry: " + e.getMessage(), e);
    }
  }

  private static void replace(
      String name, @Nullable RegistryVariable expected, @Nullable RegistryVariable wanted)
      throws IOException {
    RegistryVariable now = ofUser(name);
    if (!Objects.equals(now == null ? null : now.text, expected == null ? null : expected.text)) {
      throw new IOException("something else has changed it meanwhile");
    }
    WinReg.HKEY root = WinReg.HKEY_CURRENT_USER;
    try {
      Advapi32Util.registryCreateKey(root, USER);
      if (wanted == null) {
        Advapi32Util.registryDeleteValue(root, USER, name);
      } else if (wanted.expands) {
        Advapi32Util.registrySetExpandableStringValue(root, USER, name, wanted.text);
      } else {
        Advapi32Util.registrySetStringValue(root, USER, name, wanted.text);
      }
    } catch (Win32Exception e) {
      throw new IOException(e.getMessage(), e);
    }
    announce();
  }

  /** Explorer then gives the new variables to what it starts, with no new log-on. */
  private static void announce() {
    try (Memory area = new Memory((USER.length() + 1L) * Native.WCHAR_SIZE)) {
      area.setWideString(0, USER);
      User32.INSTANCE.SendMessageTimeout(
          WinUser.HWND_BROADCAST,
          WM_SETTINGCHANGE,
          new WinDef.WPARAM(0),
          new WinDef.LPARAM(Pointer.nativeValue(area)),
          WinUser.SMTO_ABORTIFHUNG,
          WAIT_MILLIS,
          null);
    }
  }
}
