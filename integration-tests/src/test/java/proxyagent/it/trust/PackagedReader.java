package proxyagent.it.trust;

import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.nio.file.Path;
import java.security.Signature;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import javax.net.ssl.X509KeyManager;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;

/**
 * Has the agent in a child JVM read key and certificate files. It calls the agent's readers by
 * reflection, since a start for each file on each JDK would take minutes.
 */
final class PackagedReader implements AutoCloseable {
  /** Stands for the agent's {@code ConfigException}, which only its own loader knows. */
  static final class Refusal extends Exception {
    private static final long serialVersionUID = 1;

    Refusal(String message) {
      super(message);
    }
  }

  private final App app;
  private int printed;

  PackagedReader(Jdk jdk) {
    // The proxy only makes the agent start. Nothing connects.
    app = Jvm.on(jdk).proxy("http://127.0.0.1:1").open();
  }

  /** The trusted roots in a {@code cacert} file or folder. */
  List<X509Certificate> roots(Path place) throws Exception {
    String path = place.toString();
    return app.call(
        () -> {
          call("TlsFiles", "checkRoots", null, path, "cacert");
          Object list = call("Roots", "read", null, path, "cacert");
          List<X509Certificate> roots = new ArrayList<>();
          for (Object root : (Collection<?>) call("TrustList", "roots", list)) {
            roots.add((X509Certificate) root);
          }
          return roots;
        });
  }

  /** Checks a client certificate and its key as start-up does, which needs no help from the JDK. */
  void check(Path certificate, Path key, String password) throws Exception {
    String[] options = options(certificate, key, password);
    app.run(() -> call("ClientIdentity", "read", null, (Object[]) options));
  }

  /** The chain that the proxy would get. Fails unless the key can sign for it. */
  X509Certificate[] chain(Path certificate, Path key, String password) throws Exception {
    String[] options = options(certificate, key, password);
    return app.call(
        () -> {
          Object identity = call("ClientIdentity", "read", null, (Object[]) options);
          return provenChain((X509KeyManager) call("ClientIdentity", "keyManager", identity));
        });
  }

  /** What the agent has printed since the last call. */
  String newWarnings() {
    String fresh = app.stderr().substring(printed);
    printed += fresh.length();
    return fresh;
  }

  @Override
  public void close() {
    app.close();
  }

  private static String[] options(Path certificate, Path key, String password) {
    return new String[] {certificate.toString(), key == null ? null : key.toString(), password};
  }

  private static X509Certificate[] provenChain(X509KeyManager keys) throws Exception {
    String type = keys.getCertificateChain("")[0].getPublicKey().getAlgorithm();
    String alias = keys.chooseClientAlias(new String[] {type}, null, null);
    X509Certificate[] chain = keys.getCertificateChain(alias);
    Signature signature =
        Signature.getInstance(
            Map.of("RSA", "SHA256withRSA", "EC", "SHA256withECDSA").getOrDefault(type, type));
    signature.initSign(keys.getPrivateKey(alias));
    signature.update((byte) 1);
    byte[] signed = signature.sign();
    signature.initVerify(chain[0].getPublicKey());
    signature.update((byte) 1);
    if (alias == null || !signature.verify(signed)) {
      throw new AssertionError("the key is not offered, or does not fit the certificate");
    }
    return chain;
  }

  private static Object call(String type, String name, Object target, Object... arguments)
      throws Exception {
    Field loader = Class.forName("proxyagent.start.Agent").getDeclaredField("loader");
    loader.setAccessible(true);
    Class<?> owner = ((ClassLoader) loader.get(null)).loadClass("proxyagent.tls." + type);
    for (Method method : owner.getDeclaredMethods()) {
      if (method.getName().equals(name) && method.getParameterCount() == arguments.length) {
        method.setAccessible(true);
        try {
          return method.invoke(target, arguments);
        } catch (InvocationTargetException e) {
          boolean refused = e.getCause().getClass().getSimpleName().equals("ConfigException");
          throw refused ? new Refusal(e.getCause().getMessage()) : e;
        }
      }
    }
    throw new NoSuchMethodException(type + "." + name);
  }
}
