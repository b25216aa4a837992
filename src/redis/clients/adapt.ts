import { wrongType } from '../../util/check.js';
import type { Connection } from './connection.js';
import { IoredisConnection, isIoredis } from './ioredis.js';
import { isNodeRedis, NodeRedisConnection } from './node-redis.js';

/**
 * The version is checked here, so that an older `redis` that is used for something else need not stop the
 * install.
 */
export function checkClient(name: string, client: unknown): void {
  if (!isIoredis(client) && !isNodeRedis(client))
    throw wrongType(name, 'an ioredis client or cluster, or one of iovalkey or of redis 5 or later', client);
}

/** Wraps a client that has passed `checkClient`. */
export function adapt(client: unknown): Connection {
  return isIoredis(client) ? new IoredisConnection(client) : new NodeRedisConnection(client);
}
