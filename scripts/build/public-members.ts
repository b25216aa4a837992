// Finds the members that users can see in the package's types.
import ts from 'typescript';

function isHidden(node: ts.Node): boolean {
  const isPrivate = (ts.getCombinedModifierFlags(node as ts.Declaration) & ts.ModifierFlags.Private) !== 0;
  return isPrivate || ts.getJSDocTags(node).some((tag) => tag.tagName.text === 'internal');
}

/**
 * Every node that the exports of `files` lead to, outside function bodies. A hidden member of a public class is among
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
    if (found.has(node) || ts.isBlock(node)) return;
    found.add(node);
    if (isHidden(node)) {
      if (ts.isConstructorDeclaration(node)) for (const parameter of node.parameters) found.add(parameter);
    } else if (ts.isIdentifier(node)) follow(checker.getSymbolAtLocation(node));
    else ts.forEachChild(node, visit);
  }

  for (const file of files)
    checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)!)!).forEach(follow);
  return found;
}
