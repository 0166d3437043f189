package proxyagent.pac;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.mozilla.javascript.ast.ArrayLiteral;
import org.mozilla.javascript.ast.Assignment;
import org.mozilla.javascript.ast.AstNode;
import org.mozilla.javascript.ast.CatchClause;
import org.mozilla.javascript.ast.FunctionNode;
import org.mozilla.javascript.ast.Name;
import org.mozilla.javascript.ast.ObjectLiteral;
import org.mozilla.javascript.ast.SwitchCase;
import org.mozilla.javascript.ast.UpdateExpression;
import org.mozilla.javascript.ast.VariableDeclaration;

/** The names that each part of a script declares, to tell which of them are constants. */
final class Bindings {
  private final IdentityHashMap<AstNode, Map<String, Boolean>> isConstant = new IdentityHashMap<>();
  private final Set<String> constants = new HashSet<>();

  void declare(FunctionNode function) {
    for (AstNode parameter : function.getParams()) {
      declare(function, namesIn(parameter), false);
    }
    if (function.getFunctionName() != null) {
      boolean statement = function.getFunctionType() != FunctionNode.FUNCTION_EXPRESSION;
      declare(
          statement ? function.getParent() : function, namesIn(function.getFunctionName()), false);
    }
  }

  void declare(CatchClause clause) {
    declare(clause, namesIn(children(clause).get(0)), false);
  }

  void declare(VariableDeclaration declaration, boolean lexical, boolean constant) {
    AstNode owner = lexical ? declaration.getParent() : declaration.getEnclosingFunction();
    if (owner != null) {
      declare(
          owner instanceof SwitchCase ? owner.getParent() : owner, namesIn(declaration), constant);
    }
  }

  private void declare(AstNode owner, List<String> names, boolean constant) {
    for (String name : names) {
      isConstant.computeIfAbsent(owner, key -> new HashMap<>()).put(name, constant);
      if (constant) {
        constants.add(name);
      }
    }
  }

  boolean isAssignedConstant(Name name) {
    AstNode parent = name.getParent();
    boolean assigned =
        parent instanceof UpdateExpression
            || (parent instanceof Assignment && ((Assignment) parent).getLeft() == name);
    if (assigned && constants.contains(name.getIdentifier())) {
      for (AstNode owner = parent; owner != null; owner = owner.getParent()) {
        Boolean found =
            isConstant.getOrDefault(owner, Collections.emptyMap()).get(name.getIdentifier());
        if (found != null) {
          return found;
        }
      }
    }
    return false;
  }

  /** What a declaration, a parameter or a destructuring pattern binds. */
  static List<String> namesIn(AstNode pattern) {
    List<String> names = new ArrayList<>();
    collect(pattern, names);
    return names;
  }

  private static void collect(AstNode pattern, List<String> names) {
    if (pattern instanceof Name) {
      names.add(((Name) pattern).getIdentifier());
    } else if (pattern instanceof VariableDeclaration) {
      ((VariableDeclaration) pattern).getVariables().forEach(v -> collect(v.getTarget(), names));
    } else if (pattern instanceof ArrayLiteral) {
      ((ArrayLiteral) pattern).getElements().forEach(element -> collect(element, names));
    } else if (pattern instanceof Assignment) {
      collect(((Assignment) pattern).getLeft(), names);
    } else if (pattern instanceof ObjectLiteral) {
      // The two Rhinos have no getter in common here. A property's value is visited last.
      for (AstNode property : children(pattern)) {
        List<AstNode> parts = children(property);
        collect(parts.isEmpty() ? property : parts.get(parts.size() - 1), names);
      }
    }
  }

  private static List<AstNode> children(AstNode parent) {
    List<AstNode> children = new ArrayList<>();
    parent.visit(
        node -> {
          if (node != parent) {
            children.add(node);
          }
          return node == parent;
        });
    return children;
  }
}
