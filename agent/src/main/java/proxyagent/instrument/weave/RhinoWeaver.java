package proxyagent.instrument.weave;

import java.util.function.UnaryOperator;
import net.bytebuddy.jar.asm.ClassReader;
import net.bytebuddy.jar.asm.ClassVisitor;
import net.bytebuddy.jar.asm.ClassWriter;
import net.bytebuddy.jar.asm.FieldVisitor;
import net.bytebuddy.jar.asm.Label;
import net.bytebuddy.jar.asm.MethodVisitor;
import net.bytebuddy.jar.asm.Opcodes;

/** The changes to Rhino. The agent's class loader finds this class by its name. */
public final class RhinoWeaver implements UnaryOperator<byte[]> {
  @Override
  public byte[] apply(byte[] original) {
    ClassReader reader = new ClassReader(original);
    ClassWriter writer = new ClassWriter(reader, 0);
    String className = reader.getClassName();
    reader.accept(
        new ClassVisitor(Opcodes.ASM9, writer) {
          @Override
          public MethodVisitor visitMethod(
              int access, String name, String type, String signature, String[] exceptions) {
            MethodVisitor next =
                new SizeEdits(
                    super.visitMethod(access, name, type, signature, exceptions), className);
            // The interpreter's own loop has the instruction observer.
            return name.equals("<clinit>") || className.endsWith("/Interpreter")
                ? next
                : new Checks(next);
          }

          @Override
          public FieldVisitor visitField(
              int access, String name, String type, String signature, Object value) {
            return super.visitField(access, name, SizeEdits.typeOf(name, type), signature, value);
          }
        },
        0);
    return writer.toByteArray();
  }

  /** Lifts the limits that a generated script with thousands of names or domains would meet. */
  private static final class SizeEdits extends MethodVisitor {
    private final boolean setsVariableCount;

    SizeEdits(MethodVisitor next, String className) {
      super(Opcodes.ASM9, next);
      this.setsVariableCount = className.endsWith("/Interpreter$CallFrame");
    }

    /** The newer Rhino counts a function's variables in a short. */
    static String typeOf(String field, String type) {
      return field.equals("emptyStackTop") ? "I" : type;
    }

    @Override
    public void visitInsn(int opcode) {
      super.visitInsn(setsVariableCount && opcode == Opcodes.I2S ? Opcodes.NOP : opcode);
    }

    @Override
    public void visitFieldInsn(int opcode, String owner, String name, String type) {
      super.visitFieldInsn(opcode, owner, name, typeOf(name, type));
    }

    @Override
    public void visitMethodInsn(
        int opcode, String owner, String name, String type, boolean ofInterface) {
      if (name.equals("hasFunctionNamed")) {
        // It scans all functions for each global, only to spare them a first value of undefined.
        super.visitInsn(Opcodes.POP2);
        super.visitInsn(Opcodes.ICONST_1);
      } else if (owner.endsWith("/NativeRegExp")
          && (name.equals("addIndex") || name.equals("getIndex"))) {
        super.visitMethodInsn(opcode, "proxyagent/pac/RegExpIndexes", name, type, false);
      } else {
        super.visitMethodInsn(opcode, owner, name, type, ofInterface);
      }
    }
  }

  /**
   * Keeps Rhino out of the app's heap and files. The instruction observer does not see into a
   * built-in function, and one call such as {@code new Array(1e9).fill(0)} can fill the heap.
   */
  private static final class Checks extends MethodVisitor {
    private static final String HOOKS = "proxyagent/pac/RhinoHooks";

    Checks(MethodVisitor next) {
      super(Opcodes.ASM9, next);
    }

    @Override
    public void visitLabel(Label label) {
      label.info = this;
      super.visitLabel(label);
    }

    @Override
    public void visitJumpInsn(int opcode, Label target) {
      if (target.info != null) {
        super.visitMethodInsn(Opcodes.INVOKESTATIC, HOOKS, "looping", "()V", false);
      }
      super.visitJumpInsn(opcode, target);
    }

    @Override
    public void visitTypeInsn(int opcode, String type) {
      reserveIf(opcode == Opcodes.ANEWARRAY);
      super.visitTypeInsn(opcode, type);
    }

    @Override
    public void visitIntInsn(int opcode, int operand) {
      reserveIf(opcode == Opcodes.NEWARRAY);
      super.visitIntInsn(opcode, operand);
    }

    @Override
    public void visitMethodInsn(
        int opcode, String owner, String name, String type, boolean ofInterface) {
      if (name.equals("loadDefaults")) {
        // It would read the app's rhino.config in a static initialiser, which a host may forbid.
        super.visitInsn(Opcodes.POP);
        return;
      } else if ((owner.equals("java/text/Normalizer") && name.equals("normalize"))
          || (owner.equals("java/math/BigInteger") && name.equals("pow"))) {
        String self = opcode == Opcodes.INVOKESTATIC ? "(" : "(L" + owner + ";";
        super.visitMethodInsn(Opcodes.INVOKESTATIC, HOOKS, name, self + type.substring(1), false);
        return;
      }
      reserveIf(
          (owner.startsWith("java/util/") || owner.startsWith("java/lang/StringBu"))
              && type.contains("I)")
              && (name.equals("<init>") || name.equals("ensureCapacity") || name.equals("copyOf")));
      super.visitMethodInsn(opcode, owner, name, type, ofInterface);
      if (owner.equals("java/lang/StringBuilder") && type.endsWith(")L" + owner + ";")) {
        super.visitInsn(Opcodes.DUP);
        super.visitMethodInsn(Opcodes.INVOKESTATIC, HOOKS, "grown", "(L" + owner + ";)V", false);
      }
    }

    @Override
    public void visitMaxs(int stack, int locals) {
      super.visitMaxs(stack + 1, locals);
    }

    /** The length is on top of the stack. */
    private void reserveIf(boolean allocates) {
      if (allocates) {
        super.visitInsn(Opcodes.DUP);
        super.visitMethodInsn(Opcodes.INVOKESTATIC, HOOKS, "reserve", "(I)V", false);
      }
    }
  }
}
