package proxyagent.start;

import java.io.ByteArrayInputStream;
import java.io.File;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.io.RandomAccessFile;
import java.io.UncheckedIOException;
import java.lang.invoke.MethodHandle;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.net.URL;
import java.net.URLConnection;
import java.net.URLStreamHandler;
import java.security.AllPermission;
import java.security.CodeSource;
import java.security.Permissions;
import java.security.ProtectionDomain;
import java.security.cert.Certificate;
import java.util.Collections;
import java.util.Enumeration;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Loads the agent and its libraries from the inner jars. It sees the JDK and nothing of the app.
 */
final class AgentLoader extends ClassLoader implements InvocationHandler {
  private static final String WEAVERS = "proxyagent.instrument.weave.";

  static {
    registerAsParallelCapable();
  }

  private final boolean java8 = "1.8".equals(System.getProperty("java.specification.version"));
  private final boolean inModule = isInModule();
  private final NestedJar core;
  private final NestedJar libraries;
  private final ProtectionDomain domain;

  /** Made at once, since a security manager would not let this class name a handler later. */
  private final URL root = new URL("proxyagent", "", -1, "/", new Handler());

  AgentLoader(File jar, URL location) throws IOException {
    super(platformLoader());
    NestedJar outer = new NestedJar(new RandomAccessFile(jar, "r"));
    core = outer.inner("META-INF/proxyagent/core.jar");
    libraries = outer.inner("META-INF/proxyagent/libraries.jar");
    Permissions all = new Permissions();
    all.add(new AllPermission());
    domain = new ProtectionDomain(new CodeSource(location, (Certificate[]) null), all);
  }

  /** Java 8 has no method for it, and calling the later one by reflection costs milliseconds. */
  private static ClassLoader platformLoader() {
    ClassLoader loader = getSystemClassLoader();
    while (loader.getParent() != null) {
      loader = loader.getParent();
    }
    return loader;
  }

  /** Whether the jar is on the module path. The properties spare most JVMs the reflection. */
  private static boolean isInModule() {
    if (System.getProperty("jdk.module.path") == null
        && System.getProperty("jdk.module.upgrade.path") == null) {
      return false;
    }
    try {
      Object module = Class.class.getMethod("getModule").invoke(AgentLoader.class);
      return (Boolean) module.getClass().getMethod("isNamed").invoke(module);
    } catch (ReflectiveOperationException java8) {
      return false;
    }
  }

  /** Makes a call from this class's module, for {@code ModuleCalls}. */
  @Override
  public @Nullable Object invoke(Object call, @Nullable Method unused, Object[] arguments)
      throws Throwable {
    return (Object) ((MethodHandle) call).invokeExact(arguments);
  }

  @Override
  protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
    // Asking the parent first would cost an exception for each class on the start-up path.
    if (!name.startsWith("proxyagent.") && !name.startsWith("net.bytebuddy.")) {
      return name.startsWith("java.") ? loadJdkClass(name) : super.loadClass(name, resolve);
    }
    synchronized (getClassLoadingLock(name)) {
      Class<?> loaded = findLoadedClass(name);
      return loaded != null ? loaded : findClass(name);
    }
  }

  /** Nearly all are the boot loader's, and the way there through the parent is long. */
  private Class<?> loadJdkClass(String name) throws ClassNotFoundException {
    try {
      return Class.forName(name, false, null);
    } catch (ClassNotFoundException | SecurityException e) {
      return super.loadClass(name, false);
    }
  }

  @Override
  protected Class<?> findClass(String name) throws ClassNotFoundException {
    byte[] bytes = read(name.replace('.', '/') + ".class");
    if (bytes == null) {
      throw new ClassNotFoundException(name);
    }
    if (name.startsWith("org.mozilla.")) {
      bytes = weave("RhinoWeaver", bytes);
    } else if (inModule
        && name.startsWith("proxyagent.")
        && !name.startsWith(WEAVERS + "ModuleCalls")) {
      bytes = weave("ModuleCalls", bytes);
    }
    return defineClass(name, bytes, 0, bytes.length, domain);
  }

  @SuppressWarnings("unchecked")
  private byte[] weave(String weaverName, byte[] bytes) throws ClassNotFoundException {
    try {
      Object weaver = loadClass(WEAVERS + weaverName).getConstructor().newInstance();
      return ((UnaryOperator<byte[]>) weaver).apply(bytes);
    } catch (ReflectiveOperationException e) {
      throw new ClassNotFoundException(weaverName, e);
    }
  }

  @Override
  public @Nullable InputStream getResourceAsStream(String name) {
    byte[] bytes = read(name);
    return bytes == null ? null : new ByteArrayInputStream(bytes);
  }

  @Override
  protected @Nullable URL findResource(String name) {
    try {
      return read(name) == null ? null : new URL(root, name);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  protected Enumeration<URL> findResources(String name) {
    URL url = findResource(name);
    return url == null
        ? Collections.<URL>emptyEnumeration()
        : Collections.enumeration(Collections.singleton(url));
  }

  private byte @Nullable [] read(String name) {
    try {
      byte[] bytes = core.read(name);
      // Rhino's current line needs Java 11, so an older one is packed too.
      boolean older = java8 && name.contains("mozilla");
      return bytes != null ? bytes : libraries.read(older ? "java8/" + name : name);
    } catch (IOException e) {
      throw new UncheckedIOException("proxyagent cannot read " + name + " from its jar", e);
    }
  }

  private final class Handler extends URLStreamHandler {
    @Override
    protected URLConnection openConnection(URL resource) {
      return Connection.to(resource, AgentLoader.this);
    }
  }

  /** A class apart, so that a JVM's start does not load {@link URLConnection}. */
  private static final class Connection extends URLConnection {
    private final AgentLoader loader;

    private Connection(URL resource, AgentLoader loader) {
      super(resource);
      this.loader = loader;
    }

    static URLConnection to(URL resource, AgentLoader loader) {
      return new Connection(resource, loader);
    }

    @Override
    public void connect() {}

    @Override
    public InputStream getInputStream() throws IOException {
      InputStream in = loader.getResourceAsStream(url.getPath().substring(1));
      if (in == null) {
        throw new FileNotFoundException(url.toString());
      }
      return in;
    }
  }
}
