export { relayInvalidations } from './relay.js';
export { shareInvalidations } from './share.js';
export type {
  BroadcastChannelLike,
  Invalidatable,
  InvalidationChannel,
  SharedInvalidations,
  ShareOptions,
} from './types.js';
