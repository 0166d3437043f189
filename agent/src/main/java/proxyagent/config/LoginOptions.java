package proxyagent.config;

import java.io.File;
import org.jspecify.annotations.Nullable;

/** Chooses among {@code proxy-user}, {@code proxy-user-file} and {@code proxy-user-command}. */
final class LoginOptions {
  private LoginOptions() {}

  /** Drops all but the one from the strongest source, and notes that one in {@code sources}. */
  static void keepStrongest(Sources sources) {
    Option best = null;
    for (Option option :
        new Option[] {Option.PROXY_USER, Option.PROXY_USER_FILE, Option.PROXY_USER_COMMAND}) {
      Setting setting = sources.options.get(option);
      Setting kept = sources.loginSetting;
      if (setting == null) {
        continue;
      }
      if (kept == null || setting.rank < kept.rank) {
        sources.options.remove(best);
        sources.loginSetting = setting;
        best = option;
      } else {
        sources.options.remove(option);
        if (setting.rank == kept.rank) {
          sources.warnings.add(setting.label() + " is ignored, since " + kept.name + " is set too");
        }
      }
    }
  }

  /** Reads the one that was kept. Null if there is none, or it is a lone colon. */
  static @Nullable LoginSource read(Sources sources) throws ConfigException {
    Setting file = sources.options.get(Option.PROXY_USER_FILE);
    Setting command = sources.options.get(Option.PROXY_USER_COMMAND);
    Setting text = sources.options.get(Option.PROXY_USER);
    if (file != null) {
      return LoginFile.namedBy(
          file, sources.readFile(Option.PROXY_USER_FILE, file.value, LoginFile.MAX_BYTES));
    } else if (command != null) {
      String inherited = sources.variables.get(Variables.COMMAND_FOLDER);
      File folder =
          command.file != null
              ? command.file.getParentFile()
              : new File(inherited != null ? inherited : "").getAbsoluteFile();
      sources.variables.put(Variables.COMMAND_FOLDER, folder.getPath());
      return new LoginCommand(command, folder);
    }
    return text == null
        ? null
        : LoginSource.of(OptionValues.login(text.value, text.label()), text, null);
  }
}
