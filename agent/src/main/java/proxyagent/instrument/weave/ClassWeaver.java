package proxyagent.instrument.weave;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import net.bytebuddy.jar.asm.ClassReader;
import net.bytebuddy.jar.asm.ClassVisitor;
import net.bytebuddy.jar.asm.ClassWriter;
import net.bytebuddy.jar.asm.FieldVisitor;
import net.bytebuddy.jar.asm.MethodVisitor;
import net.bytebuddy.jar.asm.Opcodes;
import org.jspecify.annotations.Nullable;
import proxyagent.instrument.weave.Patch.Edit;

/** Applies patches to one class file. Methods with no edit are copied without being parsed. */
final class ClassWeaver extends ClassVisitor {
  private static final int MAJOR_VERSION_AT = 6;

  final String className;
  final String beforeEachHook;
  final Map<String, String> fields = new HashMap<>();
  final List<Edit> unplaced;
  boolean hasFrames;
  private final List<Edit> edits;

  private ClassWeaver(
      ClassWriter writer, String className, List<Edit> edits, String beforeEachHook) {
    super(Opcodes.ASM9, writer);
    this.className = className;
    this.beforeEachHook = beforeEachHook;
    this.edits = edits;
    this.unplaced = new ArrayList<>(edits);
  }

  /**
   * Returns the patched class.
   *
   * @throws IllegalStateException if an edit has no place; half a patch is worse than none
   */
  static byte[] weave(byte[] original, Patch patch, String beforeEachHook) {
    // ASM refuses versions newer than itself, though the parts that we touch do not change.
    byte[] input = original.clone();
    input[MAJOR_VERSION_AT + 1] = (byte) Math.min(input[MAJOR_VERSION_AT + 1], Opcodes.V17);
    ClassReader reader = new ClassReader(input);
    ClassWriter writer = new ClassWriter(reader, 0);
    ClassWeaver weaver = new ClassWeaver(writer, patch.className, patch.edits, beforeEachHook);
    weaver.hasFrames = input[MAJOR_VERSION_AT + 1] >= Opcodes.V1_6;
    reader.accept(weaver, 0);
    for (Edit edit : weaver.unplaced) {
      if (!edit.optional) {
        String call = edit.callee.isEmpty() ? "" : " that calls " + edit.callee;
        throw new IllegalStateException("it has no method " + edit.method + call);
      }
    }
    byte[] output = writer.toByteArray();
    output[MAJOR_VERSION_AT + 1] = original[MAJOR_VERSION_AT + 1];
    return output;
  }

  @Override
  public FieldVisitor visitField(
      int access, String name, String type, @Nullable String signature, @Nullable Object value) {
    fields.put(name, type);
    return super.visitField(access, name, type, signature, value);
  }

  @Override
  public MethodVisitor visitMethod(
      int access,
      String name,
      String type,
      @Nullable String signature,
      String @Nullable [] thrown) {
    MethodVisitor next = super.visitMethod(access, name, type, signature, thrown);
    List<Edit> here = new ArrayList<>();
    for (Edit edit : edits) {
      if ((access & Opcodes.ACC_BRIDGE) == 0
          && (edit.method.isEmpty() || startsLike(name, type, edit.method))) {
        here.add(edit);
      }
    }
    return here.isEmpty() ? next : new MethodWeaver(next, this, access, type, here);
  }

  /** Whether a method has the pattern's name, and a descriptor that starts as the pattern's. */
  static boolean startsLike(String name, String descriptor, String pattern) {
    if (!pattern.startsWith(name)) {
      return false;
    }
    return descriptor.startsWith(pattern.substring(name.length()));
  }
}
