package proxyagent.it.faults;

import java.lang.instrument.ClassFileTransformer;
import java.lang.instrument.Instrumentation;
import java.security.ProtectionDomain;
import net.bytebuddy.jar.asm.ClassReader;
import net.bytebuddy.jar.asm.ClassVisitor;
import net.bytebuddy.jar.asm.ClassWriter;
import net.bytebuddy.jar.asm.MethodVisitor;
import net.bytebuddy.jar.asm.Opcodes;

/**
 * A second agent that gives the product a bug to order: while the system property {@code
 * bug.Router.route} holds a word, that method throws a NumberFormatException.
 */
public final class BugInjector implements ClassFileTransformer {
  public static void premain(String options, Instrumentation jvm) {
    jvm.addTransformer(new BugInjector());
  }

  @Override
  public byte[] transform(
      ClassLoader loader, String name, Class<?> loaded, ProtectionDomain domain, byte[] bytes) {
    if (name == null || !name.startsWith("proxyagent/") || name.startsWith("proxyagent/it/")) {
      return null;
    }
    String prefix = "bug." + name.substring(name.lastIndexOf('/') + 1) + ".";
    ClassWriter writer = new ClassWriter(ClassWriter.COMPUTE_MAXS);
    ClassVisitor visitor =
        new ClassVisitor(Opcodes.ASM9, writer) {
          @Override
          public MethodVisitor visitMethod(
              int access, String method, String type, String signature, String[] thrown) {
            return new Trap(
                super.visitMethod(access, method, type, signature, thrown), prefix + method);
          }
        };
    new ClassReader(bytes).accept(visitor, 0);
    return writer.toByteArray();
  }

  private static final class Trap extends MethodVisitor {
    private static final String TEXT = "Ljava/lang/String;";

    private final String property;

    Trap(MethodVisitor next, String property) {
      super(Opcodes.ASM9, next);
      this.property = property;
    }

    @Override
    public void visitCode() {
      super.visitCode();
      visitLdcInsn(property);
      visitLdcInsn("0");
      call("java/lang/System", "getProperty", "(" + TEXT + TEXT + ")" + TEXT);
      call("java/lang/Integer", "parseInt", "(" + TEXT + ")I");
      visitInsn(Opcodes.POP);
    }

    private void call(String owner, String method, String type) {
      visitMethodInsn(Opcodes.INVOKESTATIC, owner, method, type, false);
    }
  }
}
