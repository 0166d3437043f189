package proxyagent.instrument.weave;

import java.util.function.UnaryOperator;
import net.bytebuddy.jar.asm.ClassReader;
import net.bytebuddy.jar.asm.ClassVisitor;
import net.bytebuddy.jar.asm.ClassWriter;
import net.bytebuddy.jar.asm.FieldVisitor;
import net.bytebuddy.jar.asm.Handle;
import net.bytebuddy.jar.asm.Label;
import net.bytebuddy.jar.asm.MethodVisitor;
import net.bytebuddy.jar.asm.Opcodes;

/**
 * Makes Rhino report its allocations and loops to {@code RhinoHooks}. By itself it counts only a
 * script's instructions, and a single one, such as {@code "x".repeat(1e9)}, can fill the heap. It
 * also lifts the limits that a long script would meet. The agent's class loader finds this class by
 * its name, and passes it each class of Rhino.
 */
public final class RhinoWeaver implements UnaryOperator<byte[]> {
  private static final String HOOKS = "proxyagent/pac/RhinoHooks";
  private static final String INDEXES = "proxyagent/pac/RegExpIndexes";
  private static final String OF_OBJECT = "(Ljava/lang/Object;)V";

  @Override
  public byte[] apply(byte[] original) {
    ClassReader reader = new ClassReader(original);
    ClassWriter writer = new ClassWriter(reader, 0);
    // The interpreter's own loop has the instruction count.
    boolean watchLoops = !reader.getClassName().endsWith("/Interpreter");
    boolean hasFrames = reader.getClassName().contains("/Interpreter");
    reader.accept(
        new ClassVisitor(Opcodes.ASM9, writer) {
          @Override
          public MethodVisitor visitMethod(
              int access, String name, String type, String signature, String[] exceptions) {
            MethodVisitor next = super.visitMethod(access, name, type, signature, exceptions);
            next =
                hasFrames
                    ? new WideFrames(next, reader.getClassName().endsWith("$CallFrame"))
                    : next;
            return name.equals("<clinit>") ? next : new Reports(next, watchLoops);
          }

          @Override
          public FieldVisitor visitField(
              int access, String name, String type, String signature, Object value) {
            return super.visitField(access, name, WideFrames.typeOf(name, type), signature, value);
          }
        },
        0);
    return writer.toByteArray();
  }

  /** The newer Rhino counts a function's variables in a short, and a long script has more. */
  private static final class WideFrames extends MethodVisitor {
    private final boolean setsTheCount;

    WideFrames(MethodVisitor next, boolean setsTheCount) {
      super(Opcodes.ASM9, next);
      this.setsTheCount = setsTheCount;
    }

    static String typeOf(String field, String type) {
      return field.equals("emptyStackTop") ? "I" : type;
    }

    @Override
    public void visitInsn(int opcode) {
      super.visitInsn(setsTheCount && opcode == Opcodes.I2S ? Opcodes.NOP : opcode);
    }

    @Override
    public void visitFieldInsn(int opcode, String owner, String name, String type) {
      super.visitFieldInsn(opcode, owner, name, typeOf(name, type));
    }
  }

  /** Each insertion leaves the stack as it was, so the method's frames stay valid. */
  private static final class Reports extends MethodVisitor {
    private final boolean watchLoops;
    private int underConstruction;

    Reports(MethodVisitor next, boolean watchLoops) {
      super(Opcodes.ASM9, next);
      this.watchLoops = watchLoops;
    }

    @Override
    public void visitLabel(Label label) {
      label.info = this;
      super.visitLabel(label);
    }

    @Override
    public void visitJumpInsn(int opcode, Label target) {
      if (watchLoops && target.info != null) {
        super.visitMethodInsn(Opcodes.INVOKESTATIC, HOOKS, "looping", "()V", false);
      }
      super.visitJumpInsn(opcode, target);
    }

    @Override
    public void visitTypeInsn(int opcode, String type) {
      if (opcode == Opcodes.NEW) {
        underConstruction++;
      } else if (opcode == Opcodes.ANEWARRAY) {
        reserve();
      }
      super.visitTypeInsn(opcode, type);
      if (opcode == Opcodes.ANEWARRAY) {
        made();
      }
    }

    @Override
    public void visitIntInsn(int opcode, int operand) {
      if (opcode == Opcodes.NEWARRAY) {
        reserve();
      }
      super.visitIntInsn(opcode, operand);
      if (opcode == Opcodes.NEWARRAY) {
        made();
      }
    }

    @Override
    public void visitMethodInsn(
        int opcode, String owner, String name, String type, boolean ofInterface) {
      if (name.equals("hasFunctionNamed")) {
        // It scans all functions for each global, only to spare them a first value of undefined.
        super.visitInsn(Opcodes.POP2);
        super.visitInsn(Opcodes.ICONST_1);
        return;
      } else if (name.equals("loadDefaults")) {
        // It would read the app's rhino.config in a static initialiser, which a host may forbid.
        super.visitInsn(Opcodes.POP);
        return;
      }
      boolean jdk = owner.startsWith("java/");
      if (jdk) {
        beforeJdkCall(owner, name, type);
      }
      boolean index =
          owner.endsWith("/NativeRegExp") && (name.equals("addIndex") || name.equals("getIndex"));
      super.visitMethodInsn(opcode, index ? INDEXES : owner, name, type, ofInterface);
      if (name.equals("<init>") && underConstruction > 0) {
        underConstruction--;
        made();
      } else if (jdk && returnsNewData(owner, name, type)) {
        made();
      }
    }

    /** That is how newer compilers join strings. */
    @Override
    public void visitInvokeDynamicInsn(String name, String type, Handle maker, Object... args) {
      super.visitInvokeDynamicInsn(name, type, maker, args);
      if (type.endsWith(")Ljava/lang/String;")) {
        made();
      }
    }

    @Override
    public void visitMaxs(int stack, int locals) {
      super.visitMaxs(stack + 2, locals);
    }

    private void beforeJdkCall(String owner, String name, String type) {
      boolean container = owner.startsWith("java/util/") || isBuilder(owner);
      if (container && type.contains("I)") && takesCapacity(name)) {
        reserve();
      } else if (container && type.startsWith("(Ljava/lang/Object;)") && addsOne(name)) {
        super.visitInsn(Opcodes.DUP2);
        super.visitInsn(Opcodes.POP);
        super.visitMethodInsn(Opcodes.INVOKESTATIC, HOOKS, "made", OF_OBJECT, false);
      } else if (owner.equals("java/text/Normalizer") && name.equals("normalize")) {
        super.visitInsn(Opcodes.DUP2);
        super.visitInsn(Opcodes.POP);
        super.visitMethodInsn(
            Opcodes.INVOKESTATIC, HOOKS, name, "(Ljava/lang/CharSequence;)V", false);
      } else if (owner.equals("java/math/BigInteger")
          && (name.equals("pow") || name.startsWith("shift"))) {
        super.visitInsn(Opcodes.DUP2);
        super.visitMethodInsn(
            Opcodes.INVOKESTATIC, HOOKS, name, "(Ljava/math/BigInteger;I)V", false);
      }
    }

    private static boolean takesCapacity(String name) {
      return name.equals("<init>")
          || name.equals("ensureCapacity")
          || name.equals("setLength")
          || name.equals("copyOf");
    }

    private static boolean addsOne(String name) {
      return name.startsWith("add") || name.equals("push");
    }

    private static boolean isBuilder(String owner) {
      return owner.startsWith("java/lang/StringBu");
    }

    private static boolean returnsNewData(String owner, String name, String type) {
      if (type.endsWith(")Ljava/lang/String;")) {
        // These mostly return a string that is there already.
        return isBuilder(owner) || !(name.equals("toString") || name.equals("intern"));
      }
      return name.equals("valueOf")
          || type.contains(")[")
          || type.contains(")Ljava/lang/StringBu")
          || type.endsWith(")Ljava/math/BigInteger;");
    }

    private void reserve() {
      super.visitInsn(Opcodes.DUP);
      super.visitMethodInsn(Opcodes.INVOKESTATIC, HOOKS, "reserve", "(I)V", false);
    }

    private void made() {
      super.visitInsn(Opcodes.DUP);
      super.visitMethodInsn(Opcodes.INVOKESTATIC, HOOKS, "made", OF_OBJECT, false);
    }
  }
}
