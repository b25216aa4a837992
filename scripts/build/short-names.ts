// Rewrites the source with short names for the core's private members.
import ts from 'typescript';
import { findPrivateNames, isField, type PrivateNames, type Spelling } from './private-names.js';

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

/**
 * The most used names get the shortest. Those that never meet in one object may have the same. An optional member is also
 * read from objects that lack it, and may be a user's, so it gets an unlikely name of its own.
 */
function chooseNames({ spellings, objects }: PrivateNames, taken: Set<string>): Map<string, string> {
  const uses = new Map<string, number>();
  for (const name of spellings.values()) uses.set(name, (uses.get(name) ?? 0) + 1);
  const pairs = LETTERS.flatMap((first) => LETTERS.map((second) => first + second));
  const free = [...LETTERS, ...pairs].filter((name) => !taken.has(name));
  const chosen = new Map<string, string>();
  for (const [name] of [...uses].sort(([, one], [, other]) => other - one)) {
    const neighbours = objects.filter((members) => members.includes(name)).flat();
    const theirs = new Set(neighbours.map((neighbour) => chosen.get(neighbour)));
    chosen.set(name, name.endsWith('?') ? free.pop()! : free.find((short) => !theirs.has(short))!);
  }
  return chosen;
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
  const found = findPrivateNames(program, entries);
  const names = chooseNames(found, takenNames(program));
  const texts = new Map<string, string>();
  for (const [spelling, long] of [...found.spellings].sort(([one], [other]) => other.end - one.end)) {
    const file = spelling.getSourceFile();
    const text = texts.get(file.fileName) ?? file.text;
    const name = respell(spelling, names.get(long)!);
    texts.set(file.fileName, text.slice(0, spelling.getStart()) + name + text.slice(spelling.end));
  }
  return texts;
}
