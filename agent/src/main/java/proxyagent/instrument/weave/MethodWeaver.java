package proxyagent.instrument.weave;

import java.util.List;
import net.bytebuddy.jar.asm.Label;
import net.bytebuddy.jar.asm.MethodVisitor;
import net.bytebuddy.jar.asm.Opcodes;
import net.bytebuddy.jar.asm.Type;
import org.jspecify.annotations.Nullable;
import proxyagent.instrument.weave.Patch.Edit;

/** Writes the edits of one method. The few frames that they need are simple enough to write out. */
final class MethodWeaver extends MethodVisitor {
  private final ClassWeaver owner;
  private final boolean isStatic;
  private final Type[] arguments;
  private final Type result;
  private final List<Edit> edits;
  private int extraStack;
  private @Nullable Edit catching;
  private @Nullable Label handler;

  MethodWeaver(MethodVisitor next, ClassWeaver owner, int access, String type, List<Edit> edits) {
    super(Opcodes.ASM9, next);
    this.owner = owner;
    this.isStatic = (access & Opcodes.ACC_STATIC) != 0;
    this.arguments = Type.getArgumentTypes(type);
    this.result = Type.getReturnType(type);
    this.edits = edits;
  }

  @Override
  public void visitCode() {
    super.visitCode();
    for (Edit edit : edits) {
      if (edit.kind == Edit.ENTRY) {
        callHook(edit);
      } else if (edit.kind == Edit.ARGUMENT) {
        int index = argumentIndex(edit.values[0]);
        castIfNeeded(callHook(edit), arguments[index]);
        mv.visitVarInsn(arguments[index].getOpcode(Opcodes.ISTORE), slot(index));
      } else if (edit.kind == Edit.SHORTCUT) {
        returnIfAnswered(callHook(edit));
      }
    }
  }

  @Override
  public void visitInsn(int opcode) {
    if (opcode >= Opcodes.IRETURN && opcode <= Opcodes.RETURN) {
      for (Edit edit : edits) {
        if (edit.kind == Edit.RETURN) {
          castIfNeeded(callHook(edit), result);
        }
      }
    }
    super.visitInsn(opcode);
  }

  @Override
  public void visitMethodInsn(
      int opcode, String type, String name, String descriptor, boolean itf) {
    atCall(Edit.BEFORE_CALL, type, name, descriptor);
    Label end = beginTry(type, name, descriptor);
    if (!atCall(Edit.REPLACE_CALL, type, name, descriptor)) {
      super.visitMethodInsn(opcode, type, name, descriptor, itf);
    }
    if (end != null) {
      mv.visitLabel(end);
    }
    atCall(Edit.AFTER_CALL, type, name, descriptor);
  }

  @Override
  public void visitMaxs(int maxStack, int maxLocals) {
    if (catching != null && handler != null) {
      Object[] locals = new Object[arguments.length];
      for (int i = 0; i < locals.length; i++) {
        locals[i] = arguments[i].getInternalName();
      }
      mv.visitLabel(handler);
      mv.visitFrame(Opcodes.F_FULL, locals.length, locals, 1, new Object[] {caught(catching)});
      callHook(catching);
      mv.visitInsn(result.getOpcode(Opcodes.IRETURN));
    }
    super.visitMaxs(maxStack + extraStack, maxLocals);
  }

  /** Returns the label that is to end the block, if this call gets one. */
  private @Nullable Label beginTry(String type, String name, String descriptor) {
    for (Edit edit : edits) {
      if (edit.kind == Edit.FAILED_CALL && calls(edit.callee, type, name, descriptor)) {
        catching = edit;
        handler = handler != null ? handler : new Label();
        Label start = new Label();
        Label end = new Label();
        mv.visitTryCatchBlock(start, end, handler, caught(edit));
        mv.visitLabel(start);
        return end;
      }
    }
    return null;
  }

  private static String caught(Edit edit) {
    return edit.hook.substring(edit.hook.indexOf('(') + 2, edit.hook.indexOf(';'));
  }

  private boolean atCall(int kind, String type, String name, String descriptor) {
    boolean found = false;
    for (Edit edit : edits) {
      if (edit.kind == kind && calls(edit.callee, type, name, descriptor)) {
        found = true;
        Type answer = callHook(edit);
        if (kind != Edit.BEFORE_CALL) {
          castIfNeeded(answer, Type.getReturnType(descriptor));
        }
      }
    }
    return found;
  }

  private static boolean calls(String callee, String type, String name, String descriptor) {
    int dot = callee.indexOf('.');
    return (dot < 0 || (dot == type.length() && callee.startsWith(type)))
        && ClassWeaver.startsLike(name, descriptor, callee.substring(dot + 1));
  }

  private void returnIfAnswered(Type answer) {
    Label proceed = new Label();
    if (result.getSort() == Type.VOID) {
      mv.visitJumpInsn(Opcodes.IFEQ, proceed);
      mv.visitInsn(Opcodes.RETURN);
      land(proceed, new Object[0]);
      // Two frames may not share an offset, and the method may begin with one.
      mv.visitInsn(Opcodes.NOP);
      return;
    }
    mv.visitInsn(Opcodes.DUP);
    if (answer.getSort() == Type.INT) {
      mv.visitLdcInsn(Patch.PROCEED);
      mv.visitJumpInsn(Opcodes.IF_ICMPEQ, proceed);
      mv.visitInsn(Opcodes.IRETURN);
      land(proceed, new Object[] {Opcodes.INTEGER});
    } else {
      mv.visitJumpInsn(Opcodes.IFNULL, proceed);
      castIfNeeded(answer, result);
      mv.visitInsn(Opcodes.ARETURN);
      land(proceed, new Object[] {answer.getInternalName()});
    }
    mv.visitInsn(Opcodes.POP);
  }

  private void land(Label label, Object[] stack) {
    mv.visitLabel(label);
    if (owner.hasFrames) {
      int frame = stack.length == 0 ? Opcodes.F_SAME : Opcodes.F_SAME1;
      mv.visitFrame(frame, 0, null, stack.length, stack);
    }
  }

  /** Hooks speak JDK types, so one may return Object where a library's type is wanted. */
  private void castIfNeeded(Type have, Type wanted) {
    if (wanted.getSort() >= Type.ARRAY && !have.equals(wanted)) {
      mv.visitTypeInsn(Opcodes.CHECKCAST, wanted.getInternalName());
    }
  }

  private Type callHook(Edit edit) {
    invoke(owner.beforeEachHook);
    for (String value : edit.values) {
      push(value);
    }
    extraStack = Math.max(extraStack, 2 * edit.values.length + 3);
    owner.unplaced.remove(edit);
    return invoke(edit.hook);
  }

  private Type invoke(String hook) {
    int dot = hook.indexOf('.');
    int parenthesis = hook.indexOf('(');
    String descriptor = hook.substring(parenthesis);
    mv.visitMethodInsn(
        Opcodes.INVOKESTATIC,
        hook.substring(0, dot),
        hook.substring(dot + 1, parenthesis),
        descriptor,
        false);
    return Type.getReturnType(descriptor);
  }

  private void push(String value) {
    if (value.startsWith("$")) {
      int index = argumentIndex(value);
      mv.visitVarInsn(arguments[index].getOpcode(Opcodes.ILOAD), slot(index));
    } else if (value.startsWith("'")) {
      mv.visitLdcInsn(value.substring(1));
    } else if (isStatic) {
      throw new IllegalStateException("a static method has no " + value);
    } else {
      mv.visitVarInsn(Opcodes.ALOAD, 0);
      if (value.startsWith(".")) {
        int colon = value.indexOf(':');
        String name = value.substring(1, colon < 0 ? value.length() : colon);
        String type = colon < 0 ? owner.fields.get(name) : value.substring(colon + 1);
        if (type == null) {
          throw new IllegalStateException("it has no field " + name);
        }
        mv.visitFieldInsn(Opcodes.GETFIELD, owner.className, name, type);
      }
    }
  }

  private static int argumentIndex(String value) {
    return Integer.parseInt(value.substring(1));
  }

  private int slot(int index) {
    int slot = isStatic ? 0 : 1;
    for (int i = 0; i < index; i++) {
      slot += arguments[i].getSize();
    }
    return slot;
  }
}
