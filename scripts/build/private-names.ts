// Finds each place in the source that spells the name of a private member of the core.
import { resolve } from 'node:path';
import ts from 'typescript';
import { KEPT, Namesakes } from './namesakes.js';
import { findPublicNodes } from './public-members.js';

const CORE = /\/src\/(util|slots|locks|list|cache|memoize|compat)\//;

/** It has the types of what Node passes to our objects. */
const HOST_TYPES = 'src/util/inspect.ts';

/** The language looks for these without any type saying so. */
const PROTOCOLS = ['then', 'toJSON', 'toString', 'valueOf'];

export type Spelling = ts.Identifier | ts.StringLiteral;

export interface PrivateNames {
  /** Each place, and the name that it spells. That ends in `?` if some type lets an object go without the member. */
  spellings: Map<Spelling, string>;
  /** The names that each kind of object has. */
  objects: string[][];
}

export function isField(node: ts.Node): node is ts.ParameterPropertyDeclaration {
  return ts.isParameter(node) && ts.isParameterPropertyDeclaration(node, node.parent);
}

function isMember(node: ts.Node): boolean {
  return (
    ts.isClassElement(node) || ts.isTypeElement(node) || ts.isObjectLiteralElement(node) || isField(node)
  );
}

/** Whether it may put members together in a way of its own, as `Object.assign` and `Partial` can. */
function hasMembers(node: ts.Node): boolean {
  return [
    ts.isClassLike,
    ts.isInterfaceDeclaration,
    ts.isTypeNode,
    ts.isObjectLiteralExpression,
    ts.isCallExpression,
  ].some((is) => is(node));
}

/** For the `'name'` in `T['name']`, `Pick<T, 'name'>` or `Omit<T, 'name'>`, the `T`. */
function ownerOf(literal: ts.Node): ts.TypeNode | undefined {
  const parent = ts.isUnionTypeNode(literal.parent) ? literal.parent.parent : literal.parent;
  if (ts.isIndexedAccessTypeNode(parent)) return parent.objectType;
  const picks = ts.isTypeReferenceNode(parent) && /^(Pick|Omit)$/.test(parent.typeName.getText());
  return picks ? parent.typeArguments![0] : undefined;
}

class Survey {
  readonly spellings: Spelling[] = [];
  /** The members of the core's classes and types, and those of its classes and literals. */
  readonly declared: ts.Node[] = [];
  readonly made: ts.Node[] = [];
  readonly types = new Set<ts.Type>();
  readonly namesakes: Namesakes;

  constructor(
    private readonly checker: ts.TypeChecker,
    private readonly publicNodes: Set<ts.Node>,
  ) {
    this.namesakes = new Namesakes(checker);
  }

  visit(node: ts.Node): void {
    if (ts.isIdentifier(node)) this.noteName(node);
    else if (ts.isLiteralTypeNode(node) && ts.isStringLiteral(node.literal))
      this.noteUse(node.literal, ownerOf(node));
    if (ts.isExpressionWithTypeArguments(node) && ts.isHeritageClause(node.parent))
      this.namesakes.match(this.typeOf(node.parent.parent), this.typeOf(node));
    else if (ts.isExpression(node) && !ts.isPartOfTypeNode(node)) this.noteFlow(node);
    if (ts.isCallExpression(node)) this.noteConstraints(node);
    if (hasMembers(node)) this.noteType(node);
    this.noteReflection(node);
    ts.forEachChild(node, (child) => this.visit(child));
  }

  private typeOf(node: ts.Node): ts.Type {
    return this.checker.getTypeAtLocation(node);
  }

  private noteType(node: ts.Node): void {
    const type = this.typeOf(node);
    for (const each of type.isUnion() ? type.types : [type]) this.types.add(each);
    // Its static members.
    if (ts.isClassLike(node)) this.types.add(this.checker.getTypeOfSymbol(type.symbol));
  }

  private noteName(name: ts.Identifier): void {
    const { parent } = name;
    if (ts.isPropertyAccessExpression(parent) && parent.name === name) this.noteUse(name, parent.expression);
    else if (ts.isBindingElement(parent) && ts.isObjectBindingPattern(parent.parent)) {
      if (name === (parent.propertyName ?? parent.name) && !parent.dotDotDotToken)
        this.noteUse(name, parent.parent);
    } else if (isMember(parent) && (parent as ts.NamedDeclaration).name === name)
      this.noteMember(name, parent);
    if (ts.findAncestor(name, ts.isConstructorDeclaration)) this.noteParameter(name);
  }

  private noteUse(name: Spelling, owner: ts.Node | undefined): void {
    if (owner === undefined) return;
    this.spellings.push(name);
    this.namesakes.joinNamed(name, this.typeOf(owner), name.text);
  }

  private noteMember(name: ts.Identifier, member: ts.Node): void {
    const isInCore = CORE.test(member.getSourceFile().fileName);
    const isInType = ts.isInterfaceDeclaration(member.parent) || ts.isTypeLiteralNode(member.parent);
    this.spellings.push(name);
    this.namesakes.join(name, member);
    if (isInCore && !ts.isObjectLiteralExpression(member.parent)) this.declared.push(member);
    if (isInCore && !isInType) this.made.push(member);
    if (this.publicNodes.has(member) || PROTOCOLS.includes(name.text) || (!isInCore && isInType))
      this.namesakes.join(member, KEPT);
    // A getter and its setter, or the overloads of a method.
    if (!isField(member) && !ts.isShorthandPropertyAssignment(member))
      this.namesakes.joinProperty(member, this.checker.getSymbolAtLocation(name));
  }

  /** A parameter that declares a field has the field's name, wherever the constructor uses it. */
  private noteParameter(name: ts.Identifier): void {
    const { parent } = name;
    const isShorthand = ts.isShorthandPropertyAssignment(parent);
    if (!isShorthand && (parent as ts.NamedDeclaration).name === name) return;
    const symbol = isShorthand
      ? this.checker.getShorthandAssignmentValueSymbol(parent)
      : this.checker.getSymbolAtLocation(name);
    const declaration = symbol?.valueDeclaration;
    if (declaration === undefined || !isField(declaration) || !(symbol!.flags & ts.SymbolFlags.Variable))
      return;
    this.namesakes.join(name, declaration);
    if (isShorthand) this.namesakes.join(name, KEPT);
    else this.spellings.push(name);
  }

  /** A record's names are data. A literal that is given to anything at all may be on its way to a user. */
  private noteFlow(expression: ts.Expression): void {
    const wanted = this.checker.getContextualType(expression);
    if (wanted === undefined || (wanted.pattern && ts.isObjectBindingPattern(wanted.pattern))) return;
    const type = this.typeOf(expression);
    const takesAnything =
      wanted.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown | ts.TypeFlags.NonPrimitive);
    const isRecord = wanted.getNonNullableType().getStringIndexType() !== undefined;
    if (isRecord || (takesAnything && ts.isObjectLiteralExpression(expression)))
      this.namesakes.keepAllOf(type);
    else this.namesakes.match(type, wanted);
  }

  /** An argument of a generic function also has to fit the type parameter's constraint. */
  private noteConstraints(call: ts.CallExpression): void {
    const { typeParameters, parameters } = this.checker.getResolvedSignature(call)?.getDeclaration() ?? {};
    if (typeParameters === undefined) return;
    for (const [at, argument] of call.arguments.slice(0, parameters!.length).entries())
      this.namesakes.match(this.typeOf(argument), this.typeOf(parameters![at]));
  }

  /** Names that the running program handles as strings. */
  private noteReflection(node: ts.Node): void {
    if (ts.isElementAccessExpression(node)) this.noteKey(node.expression, node.argumentExpression);
    else if (ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.InKeyword)
      this.keepKeys(node.right, node.left);
    else if (ts.isForInStatement(node)) this.namesakes.keepAllOf(this.typeOf(node.expression));
    else if (
      ts.isCallExpression(node) &&
      /^(Object\.(keys|entries)|JSON\.stringify)$/.test(node.expression.getText())
    )
      this.namesakes.keepAllOf(this.typeOf(node.arguments[0]));
  }

  /** `object['name']` is how TypeScript lets a part reach another's private member. */
  private noteKey(object: ts.Expression, key: ts.Expression): void {
    if (ts.isStringLiteral(key)) this.noteUse(key, object);
    else this.keepKeys(object, key);
  }

  private keepKeys(object: ts.Expression, key: ts.Expression): void {
    const type = this.checker.getBaseConstraintOfType(this.typeOf(key)) ?? this.typeOf(key);
    for (const each of type.isUnion() ? type.types : [type])
      if (each.isStringLiteral()) this.namesakes.joinNamed(KEPT, this.typeOf(object), each.value);
  }
}

export function findPrivateNames(program: ts.Program, entries: string[]): PrivateNames {
  const publicNodes = findPublicNodes(program, [...entries, resolve(HOST_TYPES)]);
  const survey = new Survey(program.getTypeChecker(), publicNodes);
  for (const file of program.getSourceFiles()) if (!file.isDeclarationFile) survey.visit(file);

  const { namesakes } = survey;
  // What the core never makes is somebody else's. A literal that fits none of its types may be going anywhere.
  const made = new Set(survey.made.map((member) => namesakes.groupOf(member)));
  const groups = new Set(
    survey.declared.map((member) => namesakes.groupOf(member)).filter((group) => made.has(group)),
  );
  groups.delete(KEPT);
  const isPrivate = (node: ts.Node): boolean => groups.has(namesakes.groupOf(node));
  const objects = [...survey.types]
    .map((type) => type.getProperties().filter(({ declarations }) => declarations?.some(isPrivate)))
    .filter((members) => members.length > 0);
  const optional = new Set(
    objects
      .flat()
      .filter(({ flags }) => flags & ts.SymbolFlags.Optional)
      .map(({ declarations }) => namesakes.groupOf(declarations![0])),
  );
  const nameOf = (node: ts.Node, text: string): string =>
    optional.has(namesakes.groupOf(node)) ? `${text}?` : text;
  return {
    spellings: new Map(survey.spellings.filter(isPrivate).map((each) => [each, nameOf(each, each.text)])),
    objects: objects.map((members) =>
      members.map(({ name, declarations }) => nameOf(declarations![0], name)),
    ),
  };
}
