// Changes to the compiled JavaScript that make a user's bundle smaller.
import ts from 'typescript';

const { factory } = ts;

function usesThis(node: ts.Node): boolean {
  return node.kind === ts.SyntaxKind.ThisKeyword || (ts.forEachChild(node, usesThis) ?? false);
}

/** The field that TypeScript has made this assignment from, if its value needs nothing of the instance. */
function fieldOf(statement: ts.Statement): ts.PropertyDeclaration | undefined {
  const original = ts.getOriginalNode(statement);
  if (!ts.isPropertyDeclaration(original) || !ts.isIdentifier(original.name)) return undefined;
  const { right } = (statement as ts.ExpressionStatement).expression as ts.BinaryExpression;
  if (usesThis(right)) return undefined;
  return factory.createPropertyDeclaration(undefined, original.name, undefined, undefined, right);
}

function withNativeFields(member: ts.ClassElement, isDerived: boolean): ts.ClassElement[] {
  if (!ts.isConstructorDeclaration(member)) return [member];
  const body = member.body!;
  const fields = body.statements.flatMap((statement) => fieldOf(statement) ?? []);
  const rest = body.statements.filter((statement) => fieldOf(statement) === undefined);
  const isWritten = ts.getParseTreeNode(member, ts.isConstructorDeclaration) !== undefined;
  if (!isWritten && rest.length === (isDerived ? 1 : 0)) return fields;
  const { modifiers, parameters } = member;
  return [
    ...fields,
    factory.updateConstructorDeclaration(member, modifiers, parameters, factory.updateBlock(body, rest)),
  ];
}

/**
 * Writes `count = 0` as a field, and not as `this.count = 0` in a constructor. `useDefineForClassFields` would do that
 * too, but would also start every other field as `undefined`.
 */
export const useNativeFields: ts.TransformerFactory<ts.SourceFile> = (context) => (file) => {
  function visit(node: ts.Node): ts.Node {
    if (!ts.isClassDeclaration(node)) return node;
    const { modifiers, name, heritageClauses } = node;
    const members = node.members.flatMap((member) =>
      withNativeFields(member, Boolean(heritageClauses?.length)),
    );
    return factory.updateClassDeclaration(node, modifiers, name, undefined, heritageClauses, members);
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

function hasCodeToRun(member: ts.ClassElement): boolean {
  return (
    ts.isClassStaticBlockDeclaration(member) ||
    (member.name !== undefined && ts.isComputedPropertyName(member.name))
  );
}

/** Marks the top-level declarations as free of side effects, so that a bundler drops those that are not used. */
export const markPure: ts.TransformerFactory<ts.SourceFile> = (context) => (file) => {
  function visit(node: ts.Node): ts.Node {
    if (ts.isVariableStatement(node) || ts.isVariableDeclarationList(node))
      return ts.visitEachChild(node, visit, context);
    if (ts.isVariableDeclaration(node) && node.initializer !== undefined && !isInert(node.initializer))
      return factory.updateVariableDeclaration(node, node.name, undefined, undefined, pure(node.initializer));
    if (!ts.isClassDeclaration(node) || !node.members.some(hasCodeToRun)) return node;
    const { modifiers, name, heritageClauses, members } = node;
    const value = pure(factory.createClassExpression(undefined, name, undefined, heritageClauses, members));
    const declaration = factory.createVariableDeclaration(name!, undefined, undefined, value);
    return factory.createVariableStatement(
      modifiers,
      factory.createVariableDeclarationList([declaration], ts.NodeFlags.Const),
    );
  }
  return ts.visitEachChild(file, visit, context);
};
