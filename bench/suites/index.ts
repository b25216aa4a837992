import type { Suite } from '../suite.js';
import { budget } from './budget.js';
import { calls } from './calls.js';
import { estimate } from './estimate.js';
import { bytes, hits } from './filled.js';
import { crowded, grid, lfu } from './grid.js';
import { loading, locks } from './loading.js';
import { logs } from './logs.js';
import { memoize } from './memoize.js';
import { memory } from './memory.js';
import { operations } from './operations.js';
import { pauses } from './pauses.js';
import { profile } from './profile.js';
import { redis } from './redis.js';
import { restarts } from './restarts.js';
import { scale } from './scale.js';
import { plain, policies, sized, ttl, turns } from './services.js';
import { recovery, simulator } from './simulator.js';
import { small } from './small.js';
import { workers } from './workers.js';

export const SUITES: Record<string, Suite> = {
  plain,
  ttl,
  sized,
  hits,
  bytes,
  turns,
  grid,
  crowded,
  lfu,
  policies,
  operations,
  calls,
  memory,
  small,
  loading,
  locks,
  memoize,
  budget,
  profile,
  pauses,
  restarts,
  scale,
  estimate,
  recovery,
  simulator,
  logs,
  redis,
  workers,
};

/** These run only with `--full` or by name. */
export const LONG_SUITES = [
  'hits',
  'bytes',
  'crowded',
  'policies',
  'calls',
  'small',
  'locks',
  'budget',
  'profile',
  'pauses',
  'restarts',
  'scale',
  'estimate',
  'recovery',
  'simulator',
  'logs',
  'redis',
  'workers',
];
