package proxyagent.instrument.weave;

import static java.lang.invoke.MethodType.methodType;

import java.lang.invoke.CallSite;
import java.lang.invoke.ConstantCallSite;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.util.function.UnaryOperator;
import net.bytebuddy.jar.asm.ClassReader;
import net.bytebuddy.jar.asm.ClassVisitor;
import net.bytebuddy.jar.asm.ClassWriter;
import net.bytebuddy.jar.asm.Handle;
import net.bytebuddy.jar.asm.MethodVisitor;
import net.bytebuddy.jar.asm.Opcodes;

/**
 * Makes the agent's calls for files, sockets, threads and processes come from its module.
 *
 * <p>Elasticsearch judges such a call by the module of the calling class, and its policy can name
 * only modules that are on the module path. With the jar there, the entry classes are in the module
 * {@code proxyagent}, but the classes that the agent's loader defines are in none. So the loader
 * passes those through here, and then makes each such call for them. The policy still decides.
 */
public final class ModuleCalls implements UnaryOperator<byte[]> {
  /** How the names of the JDK's classes start; a blank ends a name. */
  private static final String[] GUARDED = {
    "java/io/File",
    "java/io/RandomAccessFile ",
    "java/lang/Process",
    "java/lang/Thread ",
    "java/net/HttpURLConnection ",
    "java/net/ServerSocket ",
    "java/net/Socket ",
    "java/net/URL",
    "java/nio/channels/",
    "java/nio/file/",
    "javax/net/ssl/HttpsURLConnection "
  };

  private static final Handle LINK =
      new Handle(
          Opcodes.H_INVOKESTATIC,
          "proxyagent/instrument/weave/ModuleCalls",
          "link",
          "(Ljava/lang/invoke/MethodHandles$Lookup;Ljava/lang/String;Ljava/lang/invoke/MethodType;"
              + "Ljava/lang/invoke/MethodHandle;)Ljava/lang/invoke/CallSite;",
          false);

  @Override
  public byte[] apply(byte[] original) {
    ClassReader reader = new ClassReader(original);
    ClassWriter writer = new ClassWriter(reader, ClassWriter.COMPUTE_MAXS);
    reader.accept(
        new ClassVisitor(Opcodes.ASM9, writer) {
          @Override
          public MethodVisitor visitMethod(
              int access, String name, String type, String signature, String[] exceptions) {
            return new Redirects(super.visitMethod(access, name, type, signature, exceptions));
          }
        },
        0);
    return writer.toByteArray();
  }

  /** The JVM calls this once for each redirected call. */
  public static CallSite link(
      MethodHandles.Lookup caller, String name, MethodType type, MethodHandle target)
      throws ReflectiveOperationException {
    int count = type.parameterCount();
    MethodHandle call =
        target.asFixedArity().asType(type.generic()).asSpreader(Object[].class, count);
    MethodHandle invoke =
        caller.findVirtual(
            InvocationHandler.class,
            "invoke",
            methodType(Object.class, Object.class, Method.class, Object[].class));
    return new ConstantCallSite(
        MethodHandles.insertArguments(invoke, 0, ModuleCalls.class.getClassLoader(), call, null)
            .asCollector(Object[].class, count)
            .asType(type));
  }

  private static final class Redirects extends MethodVisitor {
    /** Objects that await their constructor. With none, such a call is a {@code super(...)}. */
    private int unmade;

    Redirects(MethodVisitor next) {
      super(Opcodes.ASM9, next);
    }

    @Override
    public void visitTypeInsn(int opcode, String type) {
      unmade += opcode == Opcodes.NEW && isGuarded(type) ? 1 : 0;
      super.visitTypeInsn(opcode, type);
    }

    @Override
    public void visitMethodInsn(
        int opcode, String owner, String name, String type, boolean onInterface) {
      boolean makes = name.equals("<init>") && unmade > 0;
      if (!isGuarded(owner) || (opcode == Opcodes.INVOKESPECIAL && !makes)) {
        super.visitMethodInsn(opcode, owner, name, type, onInterface);
      } else if (makes) {
        unmade--;
        redirect(
            type.substring(0, type.length() - 1) + "L" + owner + ";",
            new Handle(Opcodes.H_NEWINVOKESPECIAL, owner, name, type, false));
        // Under the new object lie the two blank ones of javac's NEW and DUP.
        super.visitInsn(Opcodes.DUP_X2);
        super.visitInsn(Opcodes.POP);
        super.visitInsn(Opcodes.POP2);
      } else if (opcode == Opcodes.INVOKESTATIC) {
        redirect(type, new Handle(Opcodes.H_INVOKESTATIC, owner, name, type, onInterface));
      } else {
        int kind = onInterface ? Opcodes.H_INVOKEINTERFACE : Opcodes.H_INVOKEVIRTUAL;
        redirect(
            "(L" + owner + ";" + type.substring(1),
            new Handle(kind, owner, name, type, onInterface));
      }
    }

    private void redirect(String type, Handle target) {
      super.visitInvokeDynamicInsn("call", type, LINK, target);
    }

    private static boolean isGuarded(String type) {
      for (String start : GUARDED) {
        if ((type + " ").startsWith(start)) {
          return true;
        }
      }
      return false;
    }
  }
}
