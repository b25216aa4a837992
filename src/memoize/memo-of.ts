import { describe, isObject, wrongType } from '../util/check.js';
import type { Handles, MemberHandles, MemoHandles } from './handles.js';

/** @internal Gives the handles of one instance's results. */
export type HandlesFor = (instance: object) => Handles;

/** @internal Marks a memoized member's function. Registered, so that the ESM and CommonJS builds agree. */
export const HANDLES: unique symbol = Symbol.for('warmlist.handles');

/** The memoized members by name, base classes first, for when another decorator has wrapped the marked function. */
const membersByOwner = new WeakMap<object, Map<unknown, Set<HandlesFor>>>();

/** @internal Takes a prototype, or a class for a static member. */
export function registerMember(owner: object, name: unknown, handlesFor: HandlesFor): void {
  let members = membersByOwner.get(owner);
  if (!members) membersByOwner.set(owner, (members = new Map()));
  members.set(name, (members.get(name) ?? new Set<HandlesFor>()).add(handlesFor));
}

/**
 * The handles of one instance's results of a `@memoized` method or getter. For a static member, pass the class, and
 * for a private one its name with the `#`. What they forget is also forgotten by any memoized member of that name in
 * a base class, so an override that calls `super` gets no old result.
 * @example
 * ```ts
 * memoOf(prices, 'quote').delete('TEA');
 * ```
 */
// `Readonly` makes TypeScript list the members of `this`, which it otherwise leaves open for subclasses.
export function memoOf<T, Name extends keyof T>(
  instance: Readonly<T> | object,
  name: Name,
): T[Name] extends (...args: infer Args) => infer Result
  ? MemberHandles<Args, Result>
  : MemberHandles<[], T[Name]>;
/** The same for a member with a private name, such as `'#load'`, whose types cannot be looked up. */
export function memoOf(instance: object, name: `#${string}`): MemberHandles<unknown[], unknown>;
/** The same, as {@link MemoHandles}. */
export function memoOf<T, Name extends keyof T>(
  instance: Readonly<T> | object,
  name: Name,
): T[Name] extends (...args: infer Args) => infer Result
  ? MemoHandles<Args, Result>
  : MemoHandles<[], T[Name]>;
/** The same for a private name, as {@link MemoHandles}. */
export function memoOf(instance: object, name: `#${string}`): MemoHandles<unknown[], unknown>;
export function memoOf(instance: unknown, name: PropertyKey): unknown {
  if (!isObject(instance)) throw wrongType('instance', 'an object or a class', instance);
  const members = new Set<HandlesFor>();
  for (let owner: object | null = instance; owner !== null; owner = Reflect.getPrototypeOf(owner)) {
    const registered = [...(membersByOwner.get(owner)?.get(name) ?? [])].reverse();
    for (const member of [...registered, markOn(owner, name)]) if (member) members.add(member);
  }
  if (members.size === 0)
    throw new TypeError(`${describe(name)} is not a @memoized method or getter of this instance`);
  const [nearest, ...bases] = [...members].map((handlesFor) => handlesFor(instance));
  return bases.length === 0 ? nearest : withBases(nearest, bases);
}

/** An override that calls `super` would otherwise work its result out again from the old one. */
function withBases(nearest: Handles, bases: Handles[]): Handles {
  const own = { ...nearest };
  const all = [own, ...bases];
  const overrides: Partial<Handles> = {
    set: (args, result) => {
      own.set(args, result);
      for (const base of bases) base.delete(...args);
    },
    delete: (...args) => all.map((each) => each.delete(...args)).includes(true),
    refresh: async (...args) => {
      for (const base of bases) base.delete(...args);
      return own.refresh(...args);
    },
    invalidateTag: (tag) => all.reduce((count, each) => count + each.invalidateTag(tag), 0),
    clear: () => all.forEach((each) => each.clear()),
  };
  // In place, which keeps its getters.
  return Object.assign(nearest, overrides);
}

function markOn(owner: object, name: PropertyKey): HandlesFor | undefined {
  const descriptor = Reflect.getOwnPropertyDescriptor(owner, name);
  const member: unknown = descriptor?.get ?? descriptor?.value;
  return typeof member === 'function' ? (member as { [HANDLES]?: HandlesFor })[HANDLES] : undefined;
}
