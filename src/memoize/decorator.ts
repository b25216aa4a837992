import type { AnyFunction } from '../cache/calls.js';
import { isOverFleetCache } from '../cache/fleet-cache.js';
import { isObject, wrongType } from '../util/check.js';
import { Habit } from './habit.js';
import { canStartSmall, InstanceMemo } from './instance-memo.js';
import { likeOriginal } from './like-original.js';
import { MISSING } from './memo.js';
import { HANDLES, registerMember, type HandlesFor } from './memo-of.js';
import {
  pathOf,
  readOptions,
  type CheckedOptions,
  type MemoizeConfig,
  type MemoizeOptions,
  type MemoizeSettings,
} from './options.js';

/** A decorator for a method or getter, in the standard form and in that of `experimentalDecorators`. */
export interface MemoizedDecorator {
  <F extends (...args: never[]) => unknown>(method: F, context: { readonly kind: 'method' | 'getter' }): F;
  <T>(
    target: object,
    name: string | symbol,
    descriptor: TypedPropertyDescriptor<T>,
  ): TypedPropertyDescriptor<T>;
}

/**
 * Memoizes a method or getter, as {@link memoize} does. Each instance has results of its own, which go when the
 * instance does. In a `cache` that you pass, they stay until it evicts them or they expire. {@link memoOf} gives the
 * handles by which to forget or refresh them.
 *
 * What other decorators put on the member stays, in any order. Code that it wraps runs only on a miss.
 *
 * With no options but `max`, `key` and a fixed `ttl`, an instance keeps its first result without building a cache, so
 * a getter takes under a kilobyte. It does not take a `TieredCache`, since processes cannot share an instance.
 * @example
 * ```ts
 * class Prices {
 *   @memoized({ ttl: 1000 })
 *   async quote(symbol: string) {}
 * }
 * ```
 */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- the method's types are not known here
export function memoized(options?: MemoizeSettings<any[], any>, ...misplaced: never[]): MemoizedDecorator;
/** The same, with {@link MemoizeConfig}. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- the method's types are not known here
export function memoized(options?: MemoizeConfig<any[], any>, ...misplaced: never[]): MemoizedDecorator;
/** The same, with {@link MemoizeOptions}. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- the method's types are not known here
export function memoized(options?: MemoizeOptions<any[], any>, ...misplaced: never[]): MemoizedDecorator;
export function memoized(options: unknown = {}, ...misplaced: never[]): MemoizedDecorator {
  if (misplaced.length > 0) throw new TypeError('memoized must be called: write @memoized()');
  if (isOverFleetCache(options))
    throw new TypeError(
      '@memoized keeps results for each instance, which processes cannot share: use memoize with a TieredCache',
    );
  const checked = readOptions(options);
  return ((target: object, context: unknown, descriptor?: PropertyDescriptor): unknown => {
    const decorated = isObject(context)
      ? decorateStandard(target as AnyFunction, context as StandardContext, checked)
      : decorateLegacy(target, context as PropertyKey, descriptor, checked);
    if (decorated === undefined) throw new TypeError('@memoized can decorate only a method or a getter');
    return decorated;
  }) as MemoizedDecorator;
}

interface StandardContext {
  kind?: unknown;
  name?: unknown;
  static?: boolean;
  addInitializer?(initializer: (this: object) => void): void;
}

function decorateStandard(
  method: AnyFunction,
  context: StandardContext,
  options: CheckedOptions,
): AnyFunction | undefined {
  if (context.kind !== 'method' && context.kind !== 'getter') return undefined;
  const member = perInstance(method, options);
  // A standard decorator is not told of its class.
  context.addInitializer?.(function () {
    registerMember(
      context.static ? this : (Reflect.getPrototypeOf(this) ?? this),
      context.name,
      member[HANDLES],
    );
  });
  return member;
}

function decorateLegacy(
  owner: object,
  name: PropertyKey,
  descriptor: PropertyDescriptor | undefined,
  options: CheckedOptions,
): PropertyDescriptor | undefined {
  const part = typeof descriptor?.value === 'function' ? 'value' : 'get';
  if (typeof descriptor?.[part] !== 'function') return undefined;
  const member = perInstance(descriptor[part] as AnyFunction, options);
  // A decorator that combines others, as NestJS's `applyDecorators` does, may drop what they return.
  Reflect.set(descriptor, part, member);
  const decorated = { ...descriptor, [part]: member };
  if (!isObject(owner)) return decorated;
  registerMember(owner, name, member[HANDLES]);
  // A later decorator may look for the member on its class, and not in the descriptor.
  if (Object.hasOwn(owner, name)) Reflect.defineProperty(owner, name, decorated);
  return decorated;
}

function perInstance(method: AnyFunction, options: CheckedOptions): AnyFunction & { [HANDLES]: HandlesFor } {
  const byInstance = new WeakMap<object, InstanceMemo>();
  const shared = { method, habit: new Habit(method), options, startsSmall: canStartSmall(options) };
  const resultsOf = (instance: object): InstanceMemo => {
    let own = byInstance.get(instance);
    if (own === undefined) byInstance.set(instance, (own = new InstanceMemo(instance, shared)));
    return own;
  };
  function wrapper(this: unknown, ...args: unknown[]): unknown {
    if (!isObject(this)) throw wrongType(`this in the memoized method ${method.name}`, 'an instance', this);
    const own = resultsOf(this);
    const path = pathOf(args, options.key);
    const { memo } = own;
    if (memo === undefined) return own.call(args, path);
    const answer = memo.answer(undefined, args, path);
    return answer === MISSING ? memo.run(undefined, args) : answer;
  }
  const handlesFor: HandlesFor = (instance) => resultsOf(instance).handles();
  const member = Object.assign(wrapper, { [HANDLES]: handlesFor });
  // An earlier decorator may mark the method later on, in an initializer. The wrapper inherits those marks.
  Reflect.setPrototypeOf(likeOriginal(member, method), method);
  return member;
}
