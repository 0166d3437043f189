package proxyagent.instrument.jdk;

import static proxyagent.instrument.jdk.SocketPatches.ADDRESS;
import static proxyagent.instrument.jdk.SocketPatches.CHANNEL;
import static proxyagent.instrument.jdk.SocketPatches.CLOSING;
import static proxyagent.instrument.jdk.SocketPatches.FAILED;
import static proxyagent.instrument.jdk.SocketPatches.HELD;
import static proxyagent.instrument.jdk.SocketPatches.HOOKS;
import static proxyagent.instrument.jdk.SocketPatches.OBJECT;
import static proxyagent.instrument.jdk.SocketPatches.TO_HOST;

import java.util.List;
import proxyagent.instrument.weave.Patch;
import proxyagent.jdk.Jdk;
import proxyagent.jvm.Immutable;

/** The hooks for the channels of Java 8 and 11, in place of those in {@link SocketPatches}. */
final class OldSocketPatches {
  private static final String TITLE = "SocketChannel";
  private static final String NIO_11 = "sun/nio/ch/ProxyAgentNio11.";
  private static final String NIO_8 = "sun/nio/ch/ProxyAgentNio8.";

  private OldSocketPatches() {}

  static List<Patch> patches() {
    return Jdk.VERSION == 8
        ? Immutable.list(
            channel("translateAndSetInterestOps(I"), adaptor(), selector8(), key8(), interrupts8())
        : Immutable.list(channel("translateInterestOps(I"), adaptor());
  }

  private static Patch channel(String interest) {
    String connect = "connect(" + ADDRESS + ")";
    String hook = NIO_11 + "connectChannel" + TO_HOST + CHANNEL + OBJECT + ")I";
    String events = HOOKS + "events(I" + OBJECT + ")I";
    return new Patch("sun/nio/ch/SocketChannelImpl", TITLE)
        .replaceCall(connect, "connect" + TO_HOST, hook, "this", ".stateLock")
        .shortcut("finishConnect()", NIO_11 + "finishConnect(" + CHANNEL + ")I", "this")
        .beforeCall(
            "finishConnect()", "checkConnect(", NIO_11 + "checkConnect(" + CHANNEL + ")V", "this")
        .shortcut("implConfigureBlocking(", HELD, "this")
        .changeArgument(interest, events, "$0", "this")
        .changeArgument("translateReadyOps(I", events, "$0", "this")
        .onEntry("implCloseSelectableChannel()", CLOSING, "this")
        .beforeCall(connect, "close()", FAILED, "this", "$0")
        .beforeCall("finishConnect()", "close()", FAILED, "this", ".remoteAddress");
  }

  private static Patch adaptor() {
    String hook = NIO_11 + "connectAdaptor(" + CHANNEL + ADDRESS + "I)Z";
    return new Patch("sun/nio/ch/SocketAdaptor", TITLE)
        .replaceCall("connect(" + ADDRESS + "I)", "connect(" + ADDRESS + ")Z", hook, "$1");
  }

  private static Patch selector8() {
    return new Patch("sun/nio/ch/SelectorImpl", TITLE)
        .replaceCall(
            "lockAndDoSelect(", "doSelect(", NIO_8 + "select(Lsun/nio/ch/SelectorImpl;J)I");
  }

  private static Patch key8() {
    String hook =
        NIO_8 + "interestOps(Lsun/nio/ch/SelectionKeyImpl;I)Ljava/nio/channels/SelectionKey;";
    return new Patch("sun/nio/ch/SelectionKeyImpl", TITLE)
        .replaceCall("interestOps(I)", "nioInterestOps(I)", hook);
  }

  private static Patch interrupts8() {
    String hook = "java/proxyagent/Interrupts8.areIgnored()Z";
    return new Patch("java/nio/channels/spi/AbstractInterruptibleChannel", TITLE)
        .shortcut("begin()", hook)
        .shortcut("end(", hook);
  }
}
