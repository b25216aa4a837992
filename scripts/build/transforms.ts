// Changes to the compiled JavaScript that leave out what is not needed, or let a user's bundler do so.
import ts from 'typescript';

const { factory } = ts;

/**
 * The build writes `count = 0` as a native field, which is shorter than an assignment in the constructor, and leaves
 * `= undefined` unsaid. A field that the source gives no value is dropped: it would start as `undefined`, and V8 would
 * forget its type.
 */
export const shortenFields: ts.TransformerFactory<ts.SourceFile> = (context) => (file) => {
  function visit(node: ts.Node): ts.Node | undefined {
    if (!ts.isPropertyDeclaration(node)) return ts.visitEachChild(node, visit, context);
    const { modifiers, name, initializer } = node;
    if (initializer === undefined) return ts.isPrivateIdentifier(name) ? node : undefined;
    if (!ts.isIdentifier(initializer) || initializer.text !== 'undefined') return node;
    return factory.updatePropertyDeclaration(node, modifiers, name, undefined, undefined, undefined);
  }
  return ts.visitEachChild(file, visit, context);
};

/** Whether any bundler can see that working it out does nothing. */
function isInert(value: ts.Expression): boolean {
  return ts.isLiteralExpression(value) || ts.isIdentifier(value) || ts.isFunctionLike(value);
}

function pure(value: ts.Expression): ts.Expression {
  const make = factory.createArrowFunction(undefined, undefined, [], undefined, undefined, value);
  const call = factory.createCallExpression(make, undefined, []);
  return ts.addSyntheticLeadingComment(call, ts.SyntaxKind.MultiLineCommentTrivia, ' @__PURE__ ');
}

export function constant(
  modifiers: readonly ts.ModifierLike[] | undefined,
  name: ts.Identifier,
  value: ts.Expression,
): ts.Statement {
  const declaration = factory.createVariableDeclaration(name, undefined, undefined, value);
  return factory.createVariableStatement(
    modifiers,
    factory.createVariableDeclarationList([declaration], ts.NodeFlags.Const),
  );
}

function hasCodeToRun(member: ts.ClassElement): boolean {
  return (
    ts.isClassStaticBlockDeclaration(member) ||
    (member.name !== undefined && ts.isComputedPropertyName(member.name))
  );
}

/** The class gets its name from a property, since a bundler would rename one that hides the variable around it. */
function asExpression({ name, heritageClauses, members }: ts.ClassDeclaration): ts.Expression {
  const value = factory.createClassExpression(undefined, undefined, undefined, heritageClauses, members);
  const holder = factory.createObjectLiteralExpression([factory.createPropertyAssignment(name!.text, value)]);
  return factory.createPropertyAccessExpression(holder, name!.text);
}

/** Marks the top-level declarations as free of side effects, so that a bundler drops those that are not used. */
export const markPure: ts.TransformerFactory<ts.SourceFile> = (context) => (file) => {
  function visit(node: ts.Node): ts.Node {
    if (ts.isVariableStatement(node) || ts.isVariableDeclarationList(node))
      return ts.visitEachChild(node, visit, context);
    if (ts.isVariableDeclaration(node) && node.initializer !== undefined && !isInert(node.initializer))
      return factory.updateVariableDeclaration(node, node.name, undefined, undefined, pure(node.initializer));
    if (!ts.isClassDeclaration(node) || !node.members.some(hasCodeToRun)) return node;
    return constant(node.modifiers, node.name!, pure(asExpression(node)));
  }
  return ts.visitEachChild(file, visit, context);
};
