package proxyagent.pac;

import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.mozilla.javascript.CompilerEnvirons;
import org.mozilla.javascript.Context;
import org.mozilla.javascript.Parser;
import org.mozilla.javascript.Token;
import org.mozilla.javascript.ast.AstNode;
import org.mozilla.javascript.ast.AstRoot;
import org.mozilla.javascript.ast.CatchClause;
import org.mozilla.javascript.ast.ForInLoop;
import org.mozilla.javascript.ast.ForLoop;
import org.mozilla.javascript.ast.FunctionNode;
import org.mozilla.javascript.ast.InfixExpression;
import org.mozilla.javascript.ast.LabeledStatement;
import org.mozilla.javascript.ast.Name;
import org.mozilla.javascript.ast.StringLiteral;
import org.mozilla.javascript.ast.SwitchCase;
import org.mozilla.javascript.ast.SwitchStatement;
import org.mozilla.javascript.ast.VariableDeclaration;
import org.mozilla.javascript.ast.VariableInitializer;

/**
 * Rewrites a script so that it means to Rhino what it means to a browser. Rhino's {@code const}
 * belongs to the function and silently keeps its first value, and its {@code let} has no scope in a
 * {@code switch} and no binding for each round of a loop. Lines keep their numbers.
 */
final class Rewriter {
  /** The name of a helper function that throws. */
  static final String ASSIGN_TO_CONSTANT = "$pac$assignToConstant";

  private static final String TEMPORARY = "$pac$";
  private static final Pattern KEYWORD = Pattern.compile("\\b(?:const|let)\\b");

  /** Rhino joins string literals as it compiles, in time that grows with their number squared. */
  private static final int MANY_PLUSES = 1000;

  private final String source;
  private final Edits edits;
  private final Positions positions;
  private final Bindings bindings = new Bindings();
  private final Set<AstNode> switchesThatDeclare =
      Collections.newSetFromMap(new IdentityHashMap<>());
  private final NavigableSet<Integer> functionStarts = new TreeSet<>();

  private Rewriter(String source) {
    this.source = source;
    this.edits = new Edits(source);
    this.positions = new Positions(source);
  }

  static String forRhino(String source, Context cx) {
    Matcher keywords = KEYWORD.matcher(source);
    if (!keywords.find() && source.chars().filter(c -> c == '+').count() < MANY_PLUSES) {
      return source;
    }
    // With var in their place, the parser takes all that a browser does. Positions stay the same.
    char[] withVar = source.toCharArray();
    for (int i = 0; i < withVar.length; i++) {
      // Java 8's Rhino miscounts positions after an emoji.
      withVar[i] = Character.isSurrogate(withVar[i]) ? '_' : withVar[i];
    }
    for (keywords.reset(); keywords.find(); ) {
      String word = keywords.group().equals("let") ? "var" : "var  ";
      if (!isPartOfName(source, keywords.start() - 1) && !isPartOfName(source, keywords.end())) {
        word.getChars(0, word.length(), withVar, keywords.start());
      }
    }
    CompilerEnvirons environment = new CompilerEnvirons();
    environment.initFromContext(cx);
    AstRoot tree = new Parser(environment).parse(new String(withVar), "pac", 1);
    Rewriter rewriter = new Rewriter(source);
    walk(tree, rewriter::survey);
    walk(tree, rewriter::rewrite);
    return rewriter.edits.result();
  }

  private static boolean isPartOfName(String text, int index) {
    return index >= 0
        && index < text.length()
        && Character.isJavaIdentifierPart(text.charAt(index));
  }

  private static void walk(AstNode root, Consumer<AstNode> visitor) {
    root.visit(
        node -> {
          // Rhino's own walk fails at a catch that names no variable.
          if (node instanceof CatchClause && ((CatchClause) node).getLp() < 0) {
            walk(((CatchClause) node).getBody(), visitor);
            return false;
          }
          visitor.accept(node);
          return true;
        });
  }

  private void survey(AstNode node) {
    if (node instanceof FunctionNode) {
      functionStarts.add(start(node));
      bindings.declare((FunctionNode) node);
    } else if (node instanceof CatchClause) {
      bindings.declare((CatchClause) node);
    } else if (node instanceof VariableDeclaration) {
      VariableDeclaration declaration = (VariableDeclaration) node;
      bindings.declare(declaration, isLexical(node), source.startsWith("const", start(node)));
      AstNode block = node.getParent();
      if (isLexical(node) && block instanceof SwitchCase) {
        switchesThatDeclare.add(block.getParent());
      }
    }
  }

  private void rewrite(AstNode node) {
    if (node instanceof ForInLoop && isLexical(((ForInLoop) node).getIterator())) {
      bindEachRound((ForInLoop) node);
    } else if (node instanceof ForLoop && isLexical(((ForLoop) node).getInitializer())) {
      bindEachRound((ForLoop) node);
    } else if (isLexical(node) && !(node.getParent() instanceof ForInLoop)) {
      declareWithLet((VariableDeclaration) node);
    } else if (switchesThatDeclare.contains(node)) {
      scopeCases((SwitchStatement) node);
    } else if (node instanceof Name && bindings.isAssignedConstant((Name) node)) {
      edits.replace(start(node), start(node), ASSIGN_TO_CONSTANT + "('" + node.getString() + "').");
    } else if (node instanceof StringLiteral && startsLongSum(node)) {
      edits.append(positions.end(node), ".valueOf()");
    }
  }

  private void declareWithLet(VariableDeclaration declaration) {
    int keywordEnd = endOfKeyword(declaration);
    int end = positions.end(declaration);
    edits.replace(start(declaration), keywordEnd, "let");
    boolean endsLine = !(declaration.getParent() instanceof ForLoop);
    if (declaration.getParent() instanceof SwitchCase) {
      // There, the newer Rhino gives the names of a pattern no scope. So declare, then assign.
      String names = String.join(",", Bindings.namesIn(declaration));
      edits.wrap(keywordEnd, end, " " + names + ";(", ");");
      endsLine = false;
    }
    // Else, in a loop, it keeps the value of the round before.
    for (VariableInitializer variable : declaration.getVariables()) {
      if (variable.getInitializer() == null) {
        int at = positions.end(variable.getTarget());
        // Without a semicolon, the next line could continue this value.
        edits.append(at, at == end && endsLine ? "=void 0;" : "=void 0");
      }
    }
  }

  /** {@code switch (x) cases} becomes <code>{let t = (x); {switch (t) cases}}</code>. */
  private void scopeCases(SwitchStatement choice) {
    int start = start(choice);
    edits.append(positions.end(choice), "}}");
    edits.replace(start, start + "switch".length(), "{let " + TEMPORARY + "=");
    edits.append(start + choice.getRp() + 1, ";{switch(" + TEMPORARY + ")");
  }

  /** {@code for (const x of all) body} becomes {@code for (let t of all) {let x = t; body}}. */
  private void bindEachRound(ForInLoop loop) {
    VariableDeclaration declaration = (VariableDeclaration) loop.getIterator();
    AstNode target = declaration.getVariables().get(0).getTarget();
    int start = start(declaration);
    int keywordEnd = endOfKeyword(declaration);
    edits.replace(start, positions.end(target), "let " + TEMPORARY + " ");
    String binding =
        "{let " + source.substring(keywordEnd, positions.end(target)) + "=" + TEMPORARY + ";";
    edits.wrap(start(loop) + loop.getRp() + 1, positions.endOfStatement(loop), binding, "}");
  }

  private void bindEachRound(ForLoop loop) {
    VariableDeclaration declaration = (VariableDeclaration) loop.getInitializer();
    List<String> names = Bindings.namesIn(declaration);
    if (names.size() > 1 || declaration.getVariables().get(0).isDestructuring()) {
      // In a loop's head, Rhino does not let one variable see the one before it.
      int from = start(loop.getParent() instanceof LabeledStatement ? loop.getParent() : loop);
      edits.append(positions.endOfStatement(loop), "}");
      edits.replace(from, start(declaration), "{");
      edits.append(positions.end(declaration), ";" + source.substring(from, start(declaration)));
    }
    int body = start(loop) + loop.getRp() + 1;
    Integer closure = functionStarts.ceiling(body);
    if (closure != null && closure < positions.endOfStatement(loop)) {
      // The body works on copies, which its closures keep; the loop then takes their values back.
      String save = each(names, TEMPORARY + "%1$s=%1$s");
      String load = each(names, "%1$s=" + TEMPORARY + "%1$s");
      edits.wrap(
          body,
          positions.endOfStatement(loop),
          "{let " + save + ";try{let " + load + ";try{",
          "}finally{" + save + "}}finally{" + load + "}}");
    }
  }

  private static String each(List<String> names, String format) {
    return names.stream().map(name -> String.format(format, name)).collect(Collectors.joining(","));
  }

  private static boolean startsLongSum(AstNode literal) {
    AstNode left = literal;
    for (int terms = 0; terms < MANY_PLUSES; terms++) {
      AstNode sum = left.getParent();
      if (sum == null || sum.getType() != Token.ADD || ((InfixExpression) sum).getLeft() != left) {
        return false;
      }
      left = sum;
    }
    return true;
  }

  private boolean isLexical(AstNode node) {
    return node instanceof VariableDeclaration
        && (source.startsWith("const", start(node)) || source.startsWith("let", start(node)));
  }

  private int endOfKeyword(VariableDeclaration declaration) {
    int start = start(declaration);
    return start + (source.startsWith("let", start) ? "let" : "const").length();
  }

  private int start(AstNode node) {
    return positions.start(node);
  }
}
