// Says the same in words that a user's minifier can make shorter.
import ts from 'typescript';
import { constant } from './transforms.js';

const { factory } = ts;

/** With fewer, the name saves a few bytes at most, and the bundle compresses less well. */
const FEWEST_USES_OF_THIS = 5;

/** Puts the value of a constant such as `const LIMIT = 64` where it is used, as TypeScript does for an enum's. */
export function inlineNumbers(checker: ts.TypeChecker): ts.TransformerFactory<ts.SourceFile> {
  function valueOf(name: ts.Identifier): number | undefined {
    const symbol = checker.getSymbolAtLocation(name);
    const target = symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
    const declaration = target?.valueDeclaration;
    if (declaration === undefined || !ts.isVariableDeclaration(declaration) || declaration.name === name)
      return undefined;
    const { initializer } = declaration;
    const isConstant = ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.Const;
    return isConstant && initializer && ts.isNumericLiteral(initializer)
      ? Number(initializer.text)
      : undefined;
  }
  return (context) => (file) => {
    function visit(node: ts.Node): ts.Node {
      if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node) || ts.isTypeNode(node)) return node;
      const value = ts.isIdentifier(node) ? valueOf(node) : undefined;
      return value === undefined
        ? ts.visitEachChild(node, visit, context)
        : factory.createNumericLiteral(value);
    }
    return ts.visitEachChild(file, visit, context);
  };
}

function fitsArrow(node: ts.Node): boolean {
  if (node.kind === ts.SyntaxKind.ThisKeyword) return false;
  return ts.isFunctionExpression(node) || !ts.forEachChild(node, (child) => !fitsArrow(child));
}

/**
 * Makes arrows of a file's functions, which minify to less. They move to its top, as declarations do by themselves.
 * @param kept - The names of those that users can get hold of.
 */
export function useArrows(kept: Set<string>): ts.TransformerFactory<ts.SourceFile> {
  function arrowOf(node: ts.Statement): ts.Statement | undefined {
    if (
      !ts.isFunctionDeclaration(node) ||
      node.asteriskToken ||
      kept.has(node.name!.text) ||
      !fitsArrow(node)
    )
      return undefined;
    const modifiers = (kind: ts.SyntaxKind) => ts.getModifiers(node)?.filter((each) => each.kind === kind);
    const arrow = factory.createArrowFunction(
      modifiers(ts.SyntaxKind.AsyncKeyword),
      undefined,
      node.parameters,
      undefined,
      undefined,
      node.body!,
    );
    return constant(modifiers(ts.SyntaxKind.ExportKeyword), node.name!, arrow);
  }
  return () => (file) => {
    const arrows = file.statements.map(arrowOf);
    const others = file.statements.filter((_, at) => !arrows[at]);
    return factory.updateSourceFile(file, [...arrows.filter((arrow) => arrow !== undefined), ...others]);
  };
}

/** Gives `this` a name in the methods that use it most, since a minifier can shorten a name and not a keyword. */
export const nameThis: ts.TransformerFactory<ts.SourceFile> = (context) => (file) => {
  function visit(node: ts.Node): ts.Node {
    if (!ts.isMethodDeclaration(node) || node.body === undefined)
      return ts.visitEachChild(node, visit, context);
    const self = factory.createIdentifier('_this');
    let uses = 0;
    function replace(each: ts.Node): ts.Node {
      if (each.kind === ts.SyntaxKind.ThisKeyword) return (uses++, self);
      const hasOwnThis = (ts.isFunctionLike(each) && !ts.isArrowFunction(each)) || ts.isClassLike(each);
      return hasOwnThis ? each : ts.visitEachChild(each, replace, context);
    }
    const { statements } = ts.visitEachChild(node.body, replace, context);
    if (uses < FEWEST_USES_OF_THIS) return node;
    const body = factory.updateBlock(node.body, [
      constant(undefined, self, factory.createThis()),
      ...statements,
    ]);
    return ts.visitEachChild(node, (child) => (child === node.body ? body : child), context);
  }
  return ts.visitEachChild(file, visit, context);
};
