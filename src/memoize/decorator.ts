import { isObject, wrongType } from '../util/check.js';
import { canStartSmall, InstanceMemo } from './instance-memo.js';
import type { AnyFunction } from './memo.js';
import { likeOriginal, pathOf, readOptions, type MemoizeOptions } from './memoize.js';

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
 * Memoizes a method or getter, as {@link memoize} does. Each instance has results of its own, which go
 * when the instance does. In a `cache` that you pass, they stay until it evicts them or they expire.
 * @example
 * ```ts
 * class Prices {
 *   @memoized({ ttl: 1000 })
 *   async quote(symbol: string) {}
 * }
 * ```
 */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- the method's types are not known here
export function memoized(options: MemoizeOptions<any[], any> = {}, ...misplaced: never[]): MemoizedDecorator {
  if (misplaced.length > 0) throw new TypeError('memoized must be called: write @memoized()');
  const checked = readOptions(options);
  return ((target: unknown, context: unknown, descriptor?: PropertyDescriptor): unknown => {
    if (isObject(context)) {
      const { kind } = context as { kind?: unknown };
      if (kind === 'method' || kind === 'getter') return perInstance(target as AnyFunction, checked);
    } else {
      for (const part of ['value', 'get'] as const) {
        const method: unknown = descriptor?.[part];
        if (typeof method === 'function')
          return { ...descriptor, [part]: perInstance(method as AnyFunction, checked) };
      }
    }
    throw new TypeError('@memoized can decorate only a method or a getter');
  }) as MemoizedDecorator;
}

function perInstance(method: AnyFunction, options: MemoizeOptions<unknown[]>): AnyFunction {
  const byInstance = new WeakMap<object, InstanceMemo>();
  const startsSmall = canStartSmall(options);
  return likeOriginal(function (this: unknown, ...args: unknown[]): unknown {
    if (!isObject(this)) throw wrongType(`this in the memoized method ${method.name}`, 'an instance', this);
    let own = byInstance.get(this);
    if (own === undefined) byInstance.set(this, (own = new InstanceMemo(this, method, options, startsSmall)));
    const path = pathOf(args, options.key);
    // Straight to the memo, since each frame in between shortens the recursion that fits on the stack.
    return own.memo === undefined ? own.call(args, path) : own.memo.call(undefined, args, path);
  }, method);
}
