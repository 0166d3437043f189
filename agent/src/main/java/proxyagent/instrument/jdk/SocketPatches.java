package proxyagent.instrument.jdk;

import java.util.ArrayList;
import java.util.List;
import proxyagent.instrument.weave.Patch;
import proxyagent.jdk.Jdk;
import proxyagent.jvm.Immutable;

/**
 * Hooks the JDK's three kinds of TCP socket, each at the point where it makes the connect system
 * call. By then the JDK has checked the socket's state and noted the destination as its peer, and
 * afterwards it handles failure and close as it always does.
 */
final class SocketPatches {
  private static final String NIO = "sun/nio/ch/ProxyAgentNio.";
  static final String HOOKS = "java/proxyagent/SocketHooks.";
  static final String OBJECT = "Ljava/lang/Object;";
  private static final String FD = "Ljava/io/FileDescriptor;";
  static final String ADDRESS = "Ljava/net/SocketAddress;";
  private static final String INET = "Ljava/net/InetSocketAddress;";
  static final String CHANNEL = "Ljava/nio/channels/SocketChannel;";
  static final String TO_HOST = "(" + FD + "Ljava/net/InetAddress;I";
  private static final String TO_ADDRESS = "(Ljava/net/ProtocolFamily;" + FD + ADDRESS;
  static final String FAILED = HOOKS + "connectFailed(" + OBJECT + ADDRESS + ")V";
  static final String HELD = HOOKS + "isHeld(" + OBJECT + ")Z";
  static final String CLOSING = HOOKS + "closing(" + OBJECT + ")V";

  private static final String LOCK = "Ljava/util/concurrent/locks/ReentrantLock;";

  /** The class behind Socket, unless Java 17 is told otherwise. */
  static final String SOCKET =
      Jdk.VERSION >= 17 ? "sun/nio/ch/NioSocketImpl" : "java/net/AbstractPlainSocketImpl";

  private SocketPatches() {}

  static List<Patch> patches() {
    List<Patch> patches =
        new ArrayList<>(Jdk.WINDOWS ? windowsAsync() : Immutable.list(unixAsync()));
    if (Jdk.VERSION >= 17) {
      patches.addAll(Immutable.list(socket(), channel()));
    } else {
      patches.addAll(OldSocketPatches.patches());
    }
    if (Jdk.VERSION >= 11) {
      patches.add(selector());
    }
    if (Jdk.VERSION <= 17) {
      patches.add(plainSocket());
    }
    return patches;
  }

  private static Patch plainSocket() {
    String hook =
        "java/net/ProxyAgentSocket.connect(Ljava/net/AbstractPlainSocketImpl;Ljava/net/InetAddress;II)V";
    return new Patch("java/net/AbstractPlainSocketImpl", "Socket")
        .replaceCall("doConnect(", "socketConnect(", hook);
  }

  private static Patch socket() {
    String connect = "connect(" + ADDRESS + "I)";
    String hook = NIO + "connectSocket" + TO_HOST + OBJECT + ADDRESS + "I" + OBJECT + "Z)I";
    String fd = ".fd:" + FD;
    String write = HOOKS + "write(" + FD + "[BIIZ" + LOCK + ")Z";
    String read = HOOKS + "read(" + FD + "[BIIZ)I";
    return new Patch("sun/nio/ch/NioSocketImpl", "Socket")
        .replaceCall(
            connect, "connect" + TO_HOST, hook, "this", "$0", "$1", ".stateLock", ".nonBlocking")
        .beforeCall(connect, "close()", FAILED, "this", "$0")
        .shortcut("write([BII)V", write, fd, "$0", "$1", "$2", ".isOutputClosed", ".readLock")
        .shortcut("implRead([BII", read, fd, "$0", "$1", "$2", ".isInputClosed")
        .onReturn("implRead([BII", HOOKS + "didRead(I" + FD + ")I", fd);
  }

  private static Patch channel() {
    String connect = "connect(" + ADDRESS + ")";
    String call = "connect" + TO_ADDRESS;
    String hook = NIO + "connectChannel" + TO_ADDRESS + CHANNEL + OBJECT;
    String poll = NIO + "pollConnectNow(" + FD + CHANNEL + ")Z";
    String events = HOOKS + "events(I" + OBJECT + ")I";
    return new Patch("sun/nio/ch/SocketChannelImpl", "SocketChannel")
        .replaceCall(connect, call, hook + ")I", "this", ".stateLock")
        .replaceCall("blockingConnect(", call, hook + "J)I", "this", ".stateLock", "$1")
        .replaceCall("finishConnect()", "pollConnectNow(", poll, "this")
        // The engine's duplicate shares the mode, and must not come to block an event loop.
        .shortcut("implConfigureBlocking(", HELD, "this")
        .changeArgument("translateInterestOps(I", events, "$0", "this")
        .changeArgument("translateReadyOps(I", events, "$0", "this")
        .onEntry("implCloseSelectableChannel()", CLOSING, "this")
        .beforeCall(connect, "close()", FAILED, "this", "$0")
        .beforeCall("blockingConnect(", "close()", FAILED, "this", "$0")
        .beforeCall("finishConnect()", "close()", FAILED, "this", ".remoteAddress");
  }

  private static Patch selector() {
    String hook = NIO + "select(Lsun/nio/ch/SelectorImpl;Ljava/util/function/Consumer;J)I";
    return new Patch("sun/nio/ch/SelectorImpl", "SocketChannel")
        .replaceCall("lockAndDoSelect(", "doSelect(", hook);
  }

  /** Linux, macOS and AIX share this class. */
  private static Patch unixAsync() {
    String channel = "Ljava/nio/channels/AsynchronousSocketChannel;";
    String hook = NIO + "connectAsync" + TO_HOST + channel + ADDRESS + ")I";
    return new Patch("sun/nio/ch/UnixAsynchronousSocketChannelImpl", "AsynchronousSocketChannel")
        .replaceCall("implConnect(", "connect" + TO_HOST, hook, "this", "$0")
        .shortcut("updateEvents()", HELD, "this")
        .beforeCall(
            "finishConnect(", "checkConnect(I", HOOKS + "checkConnect(" + OBJECT + ")V", "this")
        .onEntry("implClose()", CLOSING, "this")
        .beforeCall("implConnect(", "close()", FAILED, "this", "$0")
        .beforeCall("finishConnect(", "close()", FAILED, "this", ".pendingRemote");
  }

  /** An overlapped connect cannot be held, so its task is put off and then aimed at the relay. */
  private static List<Patch> windowsAsync() {
    String name = "sun/nio/ch/WindowsAsynchronousSocketChannelImpl";
    String title = "AsynchronousSocketChannel";
    String defer = HOOKS + "defer(Ljava/lang/Runnable;" + OBJECT + INET + ")Z";
    String address = HOOKS + "targetAddress(" + INET + OBJECT + ")Ljava/net/InetAddress;";
    String port = HOOKS + "targetPort(" + INET + OBJECT + ")I";
    return Immutable.list(
        new Patch(name, title).onEntry("implClose()", CLOSING, "this"),
        new Patch(name + "$ConnectTask", title)
            .shortcut("run()", defer, "this", ".this$0", ".remote")
            .replaceCall("run()", "getAddress()", address, ".this$0")
            .replaceCall("run()", "getPort()", port, ".this$0")
            .beforeCall("failed(", "closeChannel()", FAILED, ".this$0", ".remote"));
  }
}
