import { checkOptions, checkPositive, checkString, describe, hasMethod, wrongType } from '../util/check.js';
import { channelOf } from './broadcast.js';
import { apply, changeOf, perform, type Method, type Target } from './changes.js';
import { ChannelLink } from './channel-link.js';
import { ClusterLink } from './cluster-link.js';
import type { Link, Member } from './link.js';
import type {
  BroadcastChannelLike,
  Invalidatable,
  InvalidationChannel,
  SharedInvalidations,
  ShareOptions,
} from './types.js';

const DEFAULT_TIMEOUT_MS = 5000;

/**
 * Lets a cache or a memoized function be invalidated in every worker at once. Values do not travel: each worker
 * loads its own. Call it before the cache is filled, since it hears nothing from before then.
 *
 * Under `node:cluster`, the primary must call {@link relayInvalidations}. Any other process or thread needs a
 * `channel`. Without one it counts as alone, and its calls resolve at once.
 * @param cache - A cache, a memoized function, or what `memoOf` returns.
 * @example
 * ```ts
 * const everywhere = shareInvalidations(users, { name: 'users' });
 * await db.users.update(id, changes);
 * await everywhere.delete(id);
 * ```
 */
export function shareInvalidations<Args extends unknown[]>(
  cache: Invalidatable<Args>,
  options: ShareOptions,
): SharedInvalidations<Args> {
  const target = checkTarget(cache);
  checkOptions(options, { name: checkString, channel: checkChannel, timeout: checkPositive });
  const { name, channel, timeout = DEFAULT_TIMEOUT_MS } = options;
  checkString('name', name);
  const link = linkOf({ name, timeout, apply: (change) => apply(target, change) }, channel);
  const underWay = new Set<Promise<void>>();
  let closing: Promise<void> | undefined;

  async function invalidate(method: Method, args: unknown[]): Promise<void> {
    if (closing !== undefined) throw new Error(`The shared invalidations of ${describe(name)} are closed`);
    const send = link.prepare(changeOf(target, method, args));
    // The others are told even if a callback throws here.
    const here = (async () => perform(target, method, args))();
    const elsewhere = send();
    underWay.add(elsewhere);
    await Promise.allSettled([here, elsewhere]);
    underWay.delete(elsewhere);
    await elsewhere;
    await here;
  }

  async function close(): Promise<void> {
    // A callback may have called this in the middle of a call that is not yet listed.
    await Promise.resolve();
    await Promise.allSettled(underWay);
    await link.close();
  }

  return {
    delete: (...args) => invalidate('delete', args),
    invalidateTag: async (tag) => {
      checkString('tag', tag);
      if (!hasMethod(target, 'invalidateTag')) throw new TypeError('This cache has no invalidateTag method');
      await invalidate('invalidateTag', [tag]);
    },
    clear: () => invalidate('clear', []),
    close: () => (closing ??= close()),
  };
}

function checkTarget(cache: unknown): Target {
  if (!hasMethod(cache, 'delete') || !hasMethod(cache, 'clear'))
    throw wrongType('cache', 'a cache or a memoized function', cache);
  if (Object.prototype.toString.call((cache as Target).delete) === '[object AsyncFunction]')
    throw new TypeError('cache must be in memory alone. A TieredCache already shares its invalidations');
  return cache as Target;
}

function isBroadcast(channel: unknown): channel is BroadcastChannelLike {
  return hasMethod(channel, 'postMessage') && hasMethod(channel, 'addEventListener');
}

function checkChannel(name: string, channel: unknown): void {
  if (isBroadcast(channel)) return;
  if (!hasMethod(channel, 'publish') || !hasMethod(channel, 'subscribe'))
    throw wrongType(name, 'a BroadcastChannel, or an object with publish and subscribe', channel);
  const { maxBytes } = channel as InvalidationChannel;
  if (maxBytes !== undefined) checkPositive(`${name}.maxBytes`, maxBytes);
}

function linkOf(member: Member, channel: ShareOptions['channel']): Link {
  if (channel === undefined) return new ClusterLink(member);
  return new ChannelLink(member, isBroadcast(channel) ? channelOf(channel) : channel);
}
