package proxyagent.auth;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.ArrayList;
import java.util.Hashtable;
import java.util.List;
import java.util.Locale;
import javax.naming.Context;
import javax.naming.NamingException;
import javax.naming.directory.Attribute;
import javax.naming.directory.DirContext;
import javax.naming.directory.InitialDirContext;
import proxyagent.config.Hosts;
import proxyagent.jdk.Jdk;
import proxyagent.log.Log;

/** The other names of a host, under which a KDC may know it. The JDK's lookup hides a CNAME. */
final class CanonicalNames {
  private static final int MAX_ALIASES = 8;

  private CanonicalNames() {}

  /** Where its CNAME records lead, and then the name of its address. It may block. */
  static List<String> of(String host) {
    List<String> names = new ArrayList<>();
    if (Hosts.parseAddress(host) == null && Jdk.CURRENT.hasModule("jdk.naming.dns")) {
      Dns.follow(host, names);
    }
    try {
      InetAddress address = InetAddress.getByName(host);
      names.add(InetAddress.getByAddress(address.getAddress()).getCanonicalHostName());
    } catch (UnknownHostException e) {
      Log.debug("{} has no address", host);
    }
    names.replaceAll(name -> name.toLowerCase(Locale.ROOT).replaceFirst("\\.$", ""));
    names.removeIf(name -> name.equals(host) || Hosts.parseAddress(name) != null);
    return names;
  }

  /** Apart, since a runtime may lack JNDI. */
  private static final class Dns {
    @SuppressWarnings({"JdkObsolete", "BanJNDI"}) // It reads a record, and looks no object up.
    static void follow(String host, List<String> names) {
      Hashtable<String, String> options = new Hashtable<>();
      options.put(Context.INITIAL_CONTEXT_FACTORY, "com.sun.jndi.dns.DnsContextFactory");
      // Set, so that one from the app's jndi.properties does not count.
      options.put(Context.PROVIDER_URL, "dns:");
      options.put("com.sun.jndi.dns.timeout.retries", "1");
      try {
        DirContext dns = new InitialDirContext(options);
        try {
          for (String name = host; names.size() < MAX_ALIASES; ) {
            Attribute alias = dns.getAttributes(name, new String[] {"CNAME"}).get("CNAME");
            if (alias == null) {
              return;
            }
            name = String.valueOf(alias.get());
            names.add(0, name);
          }
        } finally {
          dns.close();
        }
      } catch (NamingException | RuntimeException e) {
        Log.debug("DNS gives no further CNAME for {}: {}", host, e.toString());
      }
    }
  }
}
