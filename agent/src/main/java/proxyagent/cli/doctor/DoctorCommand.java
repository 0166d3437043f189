package proxyagent.cli.doctor;

import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import proxyagent.cli.common.Address;
import proxyagent.cli.common.Subcommand;
import proxyagent.config.ConfigException;
import proxyagent.config.Settings;
import proxyagent.engine.Engine;
import proxyagent.jvm.Immutable;
import proxyagent.system.SystemSettings;

@Command(
    name = "doctor",
    customSynopsis = "java -jar proxyagent.jar doctor [OPTIONS] URL",
    description = "Connects as the agent would, step by step, and says how to fix what fails.",
    footer = {"%nExample:", "  java -jar proxyagent.jar doctor https://example.com/"})
public final class DoctorCommand extends Subcommand {
  @Parameters(paramLabel = "URL", description = "A URL to GET, or HOST:PORT.")
  String url = "";

  @Option(names = "--json", description = "Print JSON.")
  boolean json;

  @Override
  public Integer call() throws ConfigException, InterruptedException {
    Address address = Address.parse(url);
    Report report = new Report(address, json);
    Settings settings;
    try {
      settings = SystemSettings.addTo(settings());
    } catch (ConfigException e) {
      report.fail("settings", String.valueOf(e.getMessage()), Immutable.list());
      report.finish(false);
      return ExitCode.USAGE;
    }
    try (Engine engine = new Engine(settings)) {
      boolean works = new Doctor(address, settings, engine, report).examine();
      report.finish(works);
      return works ? ExitCode.OK : ExitCode.SOFTWARE;
    }
  }
}
