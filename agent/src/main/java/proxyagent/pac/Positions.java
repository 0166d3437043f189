package proxyagent.pac;

import java.util.IdentityHashMap;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.mozilla.javascript.ast.AstNode;
import org.mozilla.javascript.ast.ConditionalExpression;
import org.mozilla.javascript.ast.DoLoop;
import org.mozilla.javascript.ast.ExpressionStatement;
import org.mozilla.javascript.ast.FunctionNode;
import org.mozilla.javascript.ast.IfStatement;
import org.mozilla.javascript.ast.InfixExpression;
import org.mozilla.javascript.ast.LabeledStatement;
import org.mozilla.javascript.ast.Loop;
import org.mozilla.javascript.ast.ReturnStatement;
import org.mozilla.javascript.ast.ThrowStatement;
import org.mozilla.javascript.ast.VariableDeclaration;
import org.mozilla.javascript.ast.VariableInitializer;

/**
 * Where a node stands in the source. Rhino's lengths are wrong for a loop with a label, for a
 * {@code throw} or {@code do} with no semicolon, for Java 8's arrow functions, and so for all that
 * ends with one of these.
 */
final class Positions {
  private static final Pattern SEMICOLON =
      Pattern.compile("(?s)(?:[\\s\\p{Z}]+|//[^\\n]*|/\\*.*?\\*/)*+;");

  private final String source;
  private final IdentityHashMap<AstNode, Integer> starts = new IdentityHashMap<>();

  Positions(String source) {
    this.source = source;
  }

  /** Rhino's own method goes up to the root each time. */
  int start(AstNode node) {
    Integer start = starts.get(node);
    if (start == null) {
      start = node.getPosition() + (node.getParent() == null ? 0 : start(node.getParent()));
      starts.put(node, start);
    }
    return start;
  }

  /** With its semicolon, if it has one. */
  int endOfStatement(AstNode node) {
    if (node instanceof DoLoop) {
      return afterSemicolon(start(node) + ((DoLoop) node).getRp() + 1);
    } else if (node instanceof Loop) {
      return endOfStatement(((Loop) node).getBody());
    } else if (node instanceof LabeledStatement) {
      return endOfStatement(((LabeledStatement) node).getStatement());
    } else if (node instanceof IfStatement) {
      AstNode otherwise = ((IfStatement) node).getElsePart();
      return endOfStatement(otherwise != null ? otherwise : ((IfStatement) node).getThenPart());
    }
    return lastPart(node) == null ? end(node) : afterSemicolon(end(node));
  }

  /** Of an expression or a declaration, without a semicolon. */
  int end(AstNode node) {
    AstNode last = lastPart(node);
    return last != null ? end(last) : start(node) + node.getLength();
  }

  private int afterSemicolon(int position) {
    Matcher next = SEMICOLON.matcher(source).region(position, source.length());
    return next.lookingAt() ? next.end() : position;
  }

  /** Null if the node ends with a token of its own. */
  private static @Nullable AstNode lastPart(AstNode node) {
    if (node instanceof ExpressionStatement) {
      return ((ExpressionStatement) node).getExpression();
    } else if (node instanceof ReturnStatement) {
      return ((ReturnStatement) node).getReturnValue();
    } else if (node instanceof ThrowStatement) {
      return ((ThrowStatement) node).getExpression();
    } else if (node instanceof VariableDeclaration) {
      List<VariableInitializer> variables = ((VariableDeclaration) node).getVariables();
      VariableInitializer last = variables.get(variables.size() - 1);
      return last.getInitializer() != null ? last.getInitializer() : last.getTarget();
    } else if (node instanceof InfixExpression) {
      return ((InfixExpression) node).getRight();
    } else if (node instanceof ConditionalExpression) {
      return ((ConditionalExpression) node).getFalseExpression();
    } else if (node instanceof FunctionNode && ((FunctionNode) node).isExpressionClosure()) {
      return (AstNode) ((FunctionNode) node).getBody().getLastChild();
    }
    return null;
  }
}
