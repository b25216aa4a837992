// Rewrites the source with short names for the core's private members.
import ts from 'typescript';
import { findPrivateNames, isField, type Spelling } from './private-names.js';

const LETTERS = [...'abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_$'];

/** Names that a short one could clash with: of properties, and of anything in a constructor that declares fields. */
function takenNames(program: ts.Program): Set<string> {
  const taken = new Set(['as', 'do', 'if', 'in']);
  function visit(node: ts.Node, mayClash: boolean): void {
    if (ts.isIdentifier(node) && (mayClash || ts.isPropertyAccessExpression(node.parent)))
      taken.add(node.text);
    const declaresFields = ts.isConstructorDeclaration(node) && node.parameters.some(isField);
    ts.forEachChild(node, (child) => visit(child, mayClash || declaresFields));
  }
  for (const file of program.getSourceFiles()) if (!file.isDeclarationFile) visit(file, false);
  return taken;
}

/** The most used names get the shortest. */
function chooseNames(spellings: Spelling[], taken: Set<string>): Map<string, string> {
  const uses = new Map<string, number>();
  for (const { text } of spellings) uses.set(text, (uses.get(text) ?? 0) + 1);
  const pairs = LETTERS.flatMap((first) => LETTERS.map((second) => first + second));
  const free = [...LETTERS, ...pairs].filter((name) => !taken.has(name));
  return new Map([...uses].sort(([, one], [, other]) => other - one).map(([name], at) => [name, free[at]]));
}

/** It is padded to the old length, so that the columns in the source maps hold for the real source. */
function respell(spelling: Spelling, name: string): string {
  const { parent } = spelling;
  if (ts.isShorthandPropertyAssignment(parent) || (ts.isBindingElement(parent) && parent.name === spelling))
    return `${name}:${spelling.text}`;
  return (ts.isStringLiteral(spelling) ? `'${name}'` : name).padEnd(spelling.getWidth());
}

/** The new text of each file that has changed, by its path. */
export function shortenNames(program: ts.Program, entries: string[]): Map<string, string> {
  const spellings = findPrivateNames(program, entries);
  const names = chooseNames(spellings, takenNames(program));
  const texts = new Map<string, string>();
  for (const spelling of spellings.sort((one, other) => other.end - one.end)) {
    const file = spelling.getSourceFile();
    const text = texts.get(file.fileName) ?? file.text;
    const name = respell(spelling, names.get(spelling.text)!);
    texts.set(file.fileName, text.slice(0, spelling.getStart()) + name + text.slice(spelling.end));
  }
  return texts;
}
