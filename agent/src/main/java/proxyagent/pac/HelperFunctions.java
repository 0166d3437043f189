package proxyagent.pac;

import java.net.InetAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.mozilla.javascript.BaseFunction;
import org.mozilla.javascript.Context;
import org.mozilla.javascript.ScriptRuntime;
import org.mozilla.javascript.Scriptable;
import org.mozilla.javascript.ScriptableObject;
import org.mozilla.javascript.Undefined;
import proxyagent.config.Hosts;
import proxyagent.jvm.Immutable;
import proxyagent.log.Log;

/** The functions that a PAC script may call: Netscape's, and Microsoft's for IPv6. */
final class HelperFunctions {
  /** One more than any function takes, so that too many stay too many. */
  private static final int MAX_ARGUMENTS = 8;

  /** What one call was given. Only strings go in, and only JavaScript primitives come out. */
  private static final class Arguments {
    final Sandbox sandbox;
    final List<String> texts = new ArrayList<>();
    private int firstMissing;

    Arguments(Sandbox sandbox, Object[] given) {
      this.sandbox = sandbox;
      for (int i = 0; i < Math.min(given.length, MAX_ARGUMENTS); i++) {
        // A null, as from a failed dnsResolve, must not be looked up as the host "null".
        boolean missing = given[i] == null || Undefined.isUndefined(given[i]);
        texts.add(missing ? "" : Context.toString(given[i]));
        if (!missing && firstMissing == i) {
          firstMissing++;
        }
      }
    }

    String text(int index) {
      return index < texts.size() ? texts.get(index) : "";
    }

    /** A missing name, such as the one past the end of a list, must not match every host. */
    boolean has(int count) {
      return firstMissing >= count;
    }

    /** The first argument, for a function that cuts it into many small strings. */
    String list() {
      sandbox.budget.reserve(32L * text(0).length());
      return text(0);
    }

    List<InetAddress> resolved() {
      return text(0).isEmpty() ? Immutable.list() : sandbox.resolve(text(0));
    }

    /** The first argument as an IPv4 address, looked up if it is a name. */
    @Nullable String ipv4() {
      return Hosts.parseAddress(text(0)) != null ? text(0) : Addresses.firstIpv4(resolved());
    }
  }

  private interface Helper {
    @Nullable Object apply(Arguments given);
  }

  private final ScriptableObject scope;

  private HelperFunctions(ScriptableObject scope) {
    this.scope = scope;
  }

  static void defineIn(ScriptableObject scope) {
    HelperFunctions helpers = new HelperFunctions(scope);
    helpers.defineNames();
    helpers.defineAddresses();
    helpers.defineOthers();
  }

  private void defineNames() {
    define(
        "isPlainHostName", c -> c.has(1) && !c.text(0).contains(".") && !c.text(0).contains(":"));
    define("dnsDomainIs", c -> c.has(2) && c.text(0).endsWith(c.text(1)));
    define("localHostOrDomainIs", c -> c.has(2) && (c.text(1) + ".").startsWith(c.text(0) + "."));
    define("dnsDomainLevels", c -> (int) c.text(0).chars().filter(ch -> ch == '.').count());
    define("shExpMatch", c -> ShellPattern.matches(c.text(0), c.text(1), c.sandbox, scope));
  }

  private void defineAddresses() {
    define("dnsResolve", c -> Addresses.firstIpv4(c.resolved()));
    define("dnsResolveEx", c -> Addresses.join(c.resolved()));
    define("isValidIpAddress", c -> Addresses.isIpv4(c.text(0)));
    define("isResolvable", c -> Addresses.firstIpv4(c.resolved()) != null);
    define("isResolvableEx", c -> !c.resolved().isEmpty());
    define("isInNet", c -> Addresses.inNet(c.ipv4(), c.text(1), c.text(2)));
    define(
        "isInNetEx",
        c -> {
          boolean literal = c.text(0).contains(";") || Hosts.parseAddress(c.text(0)) != null;
          return Addresses.inPrefix(literal ? c.list() : Addresses.join(c.resolved()), c.text(1));
        });
    define("myIpAddress", c -> PacEnvironment.ownIpv4());
    define("myIpAddressEx", c -> Addresses.join(PacEnvironment.ownAddresses()));
    define("convert_addr", c -> Addresses.toInt(c.text(0)));
    define(
        "sortIpAddressList",
        c -> Optional.<Object>ofNullable(Addresses.sort(c.list())).orElse(false));
  }

  private void defineOthers() {
    define("weekdayRange", c -> new TimeRanges(c.sandbox.now(), c.texts).weekdays());
    define("dateRange", c -> new TimeRanges(c.sandbox.now(), c.texts).dates());
    define("timeRange", c -> new TimeRanges(c.sandbox.now(), c.texts).times());
    define("getClientVersion", c -> "1.0");
    define(
        Rewriter.ASSIGN_TO_CONSTANT,
        c -> {
          throw ScriptRuntime.typeError("Assignment to the constant " + c.text(0));
        });
    define(
        "alert",
        c -> {
          Log.debug("the PAC script says: {}", PacFailure.excerpt(c.text(0)));
          return Undefined.instance;
        });
  }

  private void define(String name, Helper helper) {
    BaseFunction function =
        new BaseFunction(scope, ScriptableObject.getFunctionPrototype(scope)) {
          private static final long serialVersionUID = 1;

          @Override
          public @Nullable Object call(
              Context cx, Scriptable caller, Scriptable self, Object[] arguments) {
            return helper.apply(new Arguments((Sandbox) cx, arguments));
          }
        };
    scope.defineProperty(name, function, ScriptableObject.DONTENUM);
  }
}
