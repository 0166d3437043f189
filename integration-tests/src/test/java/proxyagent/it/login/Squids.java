package proxyagent.it.login;

import java.nio.file.Path;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;

/** Squid's own helpers for the password schemes. */
public final class Squids {
  public static final String LOGIN = Squid.USER + ":" + Squid.PASSWORD;
  public static final String DOMAIN_LOGIN = "CORP\\" + LOGIN;

  private Squids() {}

  public static Squid.Builder digest(Squid.Builder squid) {
    Path passwords = Scratch.file("digest", LOGIN + "\n");
    return squid.login(
        "auth_param digest program " + Squid.helper("digest_file_auth") + " " + passwords,
        "auth_param digest children 2 startup=1 queue-size=400",
        "auth_param digest realm test");
  }

  /** This helper takes any password; the unit tests check the arithmetic. */
  public static Squid.Builder ntlm(Squid.Builder squid) {
    return ntlm(squid, Squid.helper("ntlm_fake_auth"));
  }

  /** Challenges as usual and then refuses everyone, as with no contact to the domain. */
  public static Squid.Builder refusingNtlm(Squid.Builder squid) {
    Path script =
        Scratch.file(
            "refuse.sh",
            Squid.helper("ntlm_fake_auth") + " | sed -u -E 's/^(AF|OK) .*/NA refused/'\n");
    return ntlm(squid, "/bin/sh " + script);
  }

  private static Squid.Builder ntlm(Squid.Builder squid, String program) {
    return squid.login(
        "auth_param ntlm program " + program,
        "auth_param ntlm children 20 startup=1 queue-size=400");
  }
}
