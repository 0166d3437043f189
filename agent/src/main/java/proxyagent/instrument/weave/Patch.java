package proxyagent.instrument.weave;

import java.util.ArrayList;
import java.util.List;

/**
 * The hook calls to add to one class. A patch adds no field or method, so it also applies to a
 * class that is already loaded.
 *
 * <p>Each edit is written with three kinds of string:
 *
 * <ul>
 *   <li><b>method</b>: a name and the start of a descriptor, such as {@code
 *       "connect(Ljava/net/SocketAddress;"}. Every method that starts so is edited; if it is empty,
 *       all are. A callee may have its class and a dot in front.
 *   <li><b>hook</b>: a static method in the boot loader, such as {@code
 *       "java/proxyagent/SocketHooks.closing(Ljava/lang/Object;)V"}.
 *   <li><b>values</b>, passed to the hook: {@code "this"}, an argument by position ({@code "$0"}),
 *       a field that the class declares ({@code ".port"}) or inherits ({@code ".port:I"}), or a
 *       string constant ({@code "'http"}).
 * </ul>
 *
 * An edit that finds no place is reported as a hook that does not fit, unless it is {@link
 * #optional}.
 */
public final class Patch {
  /** What a {@link #shortcut} hook in a method that returns int or boolean gives to let it run. */
  public static final int PROCEED = Integer.MIN_VALUE;

  final String className;
  final String title;
  final List<Edit> edits = new ArrayList<>();

  /**
   * Starts a patch.
   *
   * @param className the internal name, such as {@code java/net/Socket}
   * @param title what users call the hooked thing, for warnings and status
   */
  public Patch(String className, String title) {
    this.className = className;
    this.title = title;
  }

  /** Starts the method with {@code hook(values)}. */
  public Patch onEntry(String method, String hook, String... values) {
    return add(Edit.ENTRY, method, "", hook, values);
  }

  /** Starts the method with {@code argument = hook(values)}; the first value names the argument. */
  public Patch changeArgument(String method, String hook, String... values) {
    return add(Edit.ARGUMENT, method, "", hook, values);
  }

  /**
   * Starts the method with {@code hook(values)}, and returns its answer if it has one: an object
   * that is not null, an int that is not {@link #PROCEED}, or {@code true} in a void method.
   */
  public Patch shortcut(String method, String hook, String... values) {
    return add(Edit.SHORTCUT, method, "", hook, values);
  }

  /** Returns {@code hook(result, values)}; a void method calls {@code hook(values)}. */
  public Patch onReturn(String method, String hook, String... values) {
    return add(Edit.RETURN, method, "", hook, values);
  }

  /** Calls {@code hook(values)} before each call that starts like {@code callee}. */
  public Patch beforeCall(String method, String callee, String hook, String... values) {
    return add(Edit.BEFORE_CALL, method, callee, hook, values);
  }

  /** Passes the result of each such call through {@code hook(result, values)}. */
  public Patch afterCall(String method, String callee, String hook, String... values) {
    return add(Edit.AFTER_CALL, method, callee, hook, values);
  }

  /** Replaces each such call with {@code hook(receiver if any, its arguments, values)}. */
  public Patch replaceCall(String method, String callee, String hook, String... values) {
    return add(Edit.REPLACE_CALL, method, callee, hook, values);
  }

  /**
   * If such a call throws, a static method whose arguments are objects returns {@code
   * hook(exception, values)}. The hook's first parameter gives the type that is caught.
   */
  public Patch onFailedCall(String method, String callee, String hook, String... values) {
    return add(Edit.FAILED_CALL, method, callee, hook, values);
  }

  /** Marks the last edit as one for which some versions of the class have no place. */
  public Patch optional() {
    edits.get(edits.size() - 1).optional = true;
    return this;
  }

  private Patch add(int kind, String method, String callee, String hook, String[] values) {
    edits.add(new Edit(kind, method, callee, hook, values));
    return this;
  }

  /** One hook call. The kinds are ints, since an enum is one more class to load at start. */
  static final class Edit {
    static final int ENTRY = 0;
    static final int ARGUMENT = 1;
    static final int SHORTCUT = 2;
    static final int RETURN = 3;
    static final int BEFORE_CALL = 4;
    static final int AFTER_CALL = 5;
    static final int REPLACE_CALL = 6;
    static final int FAILED_CALL = 7;

    final int kind;
    final String method;
    final String callee;
    final String hook;
    final String[] values;
    boolean optional;

    Edit(int kind, String method, String callee, String hook, String[] values) {
      this.kind = kind;
      this.method = method;
      this.callee = callee;
      this.hook = hook;
      this.values = values;
    }
  }
}
