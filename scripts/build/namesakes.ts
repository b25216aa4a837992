// Groups the members that must be spelt alike, because a value of one type is used as the other.
import ts from 'typescript';

/** How far into two types their members are matched. Generic types can nest without end. */
const DEEPEST = 5;

/** Stands in the group of every member that must keep its name. */
export const KEPT = {};

export class Namesakes {
  private readonly leaders = new Map<object, object>();
  private readonly matched = new Map<ts.Type, Map<ts.Type, number>>();

  constructor(private readonly checker: ts.TypeChecker) {}

  groupOf(member: object): object {
    let group = member;
    while (this.leaders.has(group)) group = this.leaders.get(group)!;
    return group;
  }

  join(one: object, other: object): void {
    const groups = [this.groupOf(one), this.groupOf(other)];
    if (groups[0] === KEPT) groups.reverse();
    if (groups[0] !== groups[1]) this.leaders.set(groups[0], groups[1]);
  }

  /** A property that has no declaration, such as one of a `Record`, keeps its name. */
  joinProperty(member: object, property: ts.Symbol | undefined): void {
    const declarations = property?.declarations ?? [];
    if (declarations.length === 0) this.join(member, KEPT);
    for (const declaration of declarations) {
      this.join(member, declaration);
      if (declaration.getSourceFile().isDeclarationFile) this.join(member, KEPT);
    }
  }

  /** Joins `member` to the property of that name in each object that `type` may be. Without any, it keeps its name. */
  joinNamed(member: object, type: ts.Type, name: string): void {
    const properties = this.objectsIn(type).flatMap((object) => object.getProperty(name) ?? []);
    if (properties.length === 0) this.join(member, KEPT);
    for (const property of properties) this.joinProperty(member, property);
  }

  keepAllOf(type: ts.Type): void {
    for (const object of this.objectsIn(type))
      for (const property of object.getProperties()) this.joinProperty(KEPT, property);
  }

  /** Joins the members of the same name in two types, and in the types of those members. */
  match(source: ts.Type, target: ts.Type, depth = DEEPEST): void {
    const seen = this.matched.get(source) ?? new Map<ts.Type, number>();
    if (source === target || (seen.get(target) ?? 0) >= depth) return;
    this.matched.set(source, seen.set(target, depth));
    for (const one of this.objectsIn(source))
      for (const other of this.objectsIn(target)) if (one !== other) this.matchObjects(one, other, depth - 1);
  }

  private objectsIn(type: ts.Type): ts.Type[] {
    const bound = this.checker.getBaseConstraintOfType(type) ?? type;
    if (bound.isUnionOrIntersection()) return bound.types.flatMap((part) => this.objectsIn(part));
    return bound.flags & ts.TypeFlags.Object ? [bound] : [];
  }

  private matchObjects(one: ts.Type, other: ts.Type, depth: number): void {
    const { checker } = this;
    if (
      isGeneric(one) &&
      isGeneric(other) &&
      (one.target === other.target || [one, other].every(isBuiltIn))
    ) {
      const others = checker.getTypeArguments(other);
      checker
        .getTypeArguments(one)
        .forEach((type, at) => this.match(type, others[at] ?? others[0] ?? type, depth));
      return;
    }
    for (const theirs of other.getProperties()) {
      const ours = one.getProperty(theirs.name);
      if (ours === undefined) continue;
      this.joinProperty(ours, ours);
      this.joinProperty(ours, theirs);
      this.match(checker.getTypeOfSymbol(ours), checker.getTypeOfSymbol(theirs), depth);
    }
    for (const ours of one.getCallSignatures())
      for (const theirs of other.getCallSignatures()) {
        this.match(ours.getReturnType(), theirs.getReturnType(), depth);
        for (let at = 0; at < ours.parameters.length; at++)
          this.match(theirs.getTypeParameterAtPosition(at), ours.getTypeParameterAtPosition(at), depth);
      }
  }
}

function isGeneric(type: ts.Type): type is ts.TypeReference {
  return ((type as ts.ObjectType).objectFlags & ts.ObjectFlags.Reference) !== 0;
}

/** A tuple has no symbol. */
function isBuiltIn({ symbol }: ts.Type): boolean {
  return symbol?.declarations?.[0].getSourceFile().isDeclarationFile ?? true;
}
