// Finds the members that users can see in the package's types, and those of the host's objects.
import ts from 'typescript';

function isHidden(node: ts.Node): boolean {
  const { name } = node as ts.NamedDeclaration;
  return (
    (name !== undefined && ts.isPrivateIdentifier(name)) ||
    (ts.getCombinedModifierFlags(node as ts.Declaration) & ts.ModifierFlags.Private) !== 0 ||
    ts.getJSDocTags(node).some((tag) => tag.tagName.text === 'internal')
  );
}

function isImplementation(node: ts.Node): boolean {
  return (
    ts.isBlock(node) ||
    (ts.isExpression(node) && ts.isParameter(node.parent) && node.parent.initializer === node)
  );
}

/** Whether the node says what type something of the host's has. */
function describesHost(node: ts.Node): boolean {
  if (ts.isCallExpression(node)) return node.expression.getText() === 'builtinModule';
  return ts.isAsExpression(node) && node.getText().startsWith('globalThis ');
}

export function exportsOf(program: ts.Program, files: string[]): ts.Symbol[] {
  const checker = program.getTypeChecker();
  return files.flatMap((file) =>
    checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)!)!),
  );
}

/**
 * Every node that the exports of `files` or the host's types lead to, outside function bodies. A hidden member of a public class is among
 * them, so that its short name cannot meet a field of a user's subclass. What it leads to is not.
 */
export function findPublicNodes(program: ts.Program, files: string[]): Set<ts.Node> {
  const checker = program.getTypeChecker();
  const found = new Set<ts.Node>();

  function follow(symbol: ts.Symbol | undefined): void {
    if (symbol === undefined) return;
    const target = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
    for (const declaration of target.declarations ?? [])
      if (!declaration.getSourceFile().isDeclarationFile) visit(declaration);
  }

  function visit(node: ts.Node): void {
    if (found.has(node) || isImplementation(node)) return;
    found.add(node);
    if (isHidden(node)) {
      if (ts.isConstructorDeclaration(node)) for (const parameter of node.parameters) found.add(parameter);
    } else if (ts.isIdentifier(node)) follow(checker.getSymbolAtLocation(node));
    else ts.forEachChild(node, visit);
  }

  function search(node: ts.Node): void {
    if (describesHost(node)) visit(node);
    else ts.forEachChild(node, search);
  }

  for (const file of program.getSourceFiles()) if (!file.isDeclarationFile) search(file);
  exportsOf(program, files).forEach(follow);
  return found;
}
