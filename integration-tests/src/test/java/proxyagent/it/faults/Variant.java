package proxyagent.it.faults;

import java.util.ArrayList;
import java.util.List;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.Jdk;

/** How the app connects, and how a scripted proxy speaks to it. */
record Variant(Jdk jdk, Api api, boolean tls, boolean byteAtATime) {
  static final String ALL = "proxyagent.it.faults.Variant#all";
  static final String WHOLE = "proxyagent.it.faults.Variant#whole";

  /** Blocking and not, on every JDK and over TLS; each whole and a byte at a time. */
  static List<Variant> all() {
    List<Variant> all = new ArrayList<>();
    for (boolean byteAtATime : List.of(false, true)) {
      for (Api api : List.of(Api.SOCKET, Api.NON_BLOCKING_CHANNEL)) {
        Jdk.all().forEach(jdk -> all.add(new Variant(jdk, api, false, byteAtATime)));
        all.add(new Variant(Jdk.current(), api, true, byteAtATime));
      }
      all.add(new Variant(Jdk.newest(), Api.ASYNC_CHANNEL, false, byteAtATime));
    }
    return all;
  }

  static List<Variant> whole() {
    return all().stream().filter(variant -> !variant.byteAtATime).toList();
  }

  @Override
  public String toString() {
    return jdk + ", " + api + (tls ? ", TLS" : "") + (byteAtATime ? ", a byte at a time" : "");
  }
}
