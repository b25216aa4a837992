import type { BroadcastChannelLike, InvalidationChannel } from './types.js';

const adapters = new WeakMap<BroadcastChannelLike, InvalidationChannel>();

/** All who use one `BroadcastChannel` share a listener, so that Node does not warn of a leak. */
export function channelOf(broadcast: BroadcastChannelLike): InvalidationChannel {
  if (!adapters.has(broadcast)) adapters.set(broadcast, adapt(broadcast));
  return adapters.get(broadcast)!;
}

function adapt(broadcast: BroadcastChannelLike & { unref?(): void }): InvalidationChannel {
  const subscribers = new Set<(message: string) => void>();
  const tell = (message: string): void => subscribers.forEach((onMessage) => onMessage(message));
  const listener = (event: object): void => tell((event as { data: string }).data);
  broadcast.unref?.();
  return {
    publish(message) {
      broadcast.postMessage(message);
      // It does not hear itself.
      tell(message);
    },
    subscribe(onMessage) {
      if (subscribers.size === 0) broadcast.addEventListener('message', listener);
      subscribers.add(onMessage);
      return () => {
        subscribers.delete(onMessage);
        if (subscribers.size === 0) broadcast.removeEventListener('message', listener);
      };
    },
  };
}
