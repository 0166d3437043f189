package proxyagent.auth;

import proxyagent.jdk.Jdk;
import proxyagent.jvm.Immutable;

/** Tokens for one proxy. No JGSS type appears here, since a runtime may lack those modules. */
interface Kerberos {
  static Kerberos ifAvailable(ProxyLogin login) throws LoginFailure {
    for (String module : Immutable.list("java.security.jgss", "jdk.security.auth")) {
      if (!Jdk.CURRENT.hasModule(module)) {
        throw new LoginFailure(
            "Negotiate needs the module "
                + module
                + ": run with --add-modules jdk.security.auth, on a runtime that has it");
      }
    }
    return new GssKerberos(login);
  }

  /** A new SPNEGO token. It may read files and ask the KDC. */
  byte[] token(long nowNanos) throws LoginFailure;
}
