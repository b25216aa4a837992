import { fork } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { TieredCache } from 'warmlist/redis';
import CLIENTS from './clients.cjs';
import { eventually } from './servers.js';

/** The behaviour suite runs over each of these. */
export const MAIN_CLIENTS = ['ioredis', 'iovalkey', 'redis', 'redis5'];

/** Long enough that a busy machine is not taken for an outage. */
const PATIENT_MS = 10_000;

/** Makes caches and processes that share a namespace, which is new for each test, and ends them after it. */
export function useFleet(where: () => { port: number; isCluster?: boolean }, clientName = 'ioredis') {
  const cleanUps: (() => unknown)[] = [];
  const fleet = {
    namespace: '',
    errors: [] as Error[],
    later: (cleanUp: () => unknown) => void cleanUps.push(cleanUp),

    clientName,

    client(options: any = {}, name = clientName) {
      const client = CLIENTS[name].open(where(), options);
      fleet.later(() => CLIENTS[name].close(client));
      return client;
    },

    start(options: any = {}, Class = TieredCache) {
      const { namespace, errors } = fleet;
      const defaults = { namespace, timeout: PATIENT_MS, onError: (error) => errors.push(error) };
      const cache = new Class<any>({ ...defaults, ...options, redis: options.redis ?? fleet.client() });
      fleet.later(() => cache.close());
      return cache;
    },

    async cache(options: any = {}, Class = TieredCache) {
      const cache = fleet.start(options, Class);
      await cache.ready();
      return cache;
    },

    /** A child process on the built package. `run` calls an async function's body there, with `cache` in scope. */
    async process(options: any = {}) {
      const setup = {
        ...where(),
        clientName,
        options: { namespace: fleet.namespace, timeout: PATIENT_MS, ...options },
      };
      const child = fork(join(__dirname, 'member.cjs'), [JSON.stringify(setup)], {
        serialization: 'advanced',
        execArgv: [],
      });
      fleet.later(() => child.kill('SIGKILL'));
      const run = (body: string) =>
        new Promise<any>((resolve, reject) => {
          child.once('message', (reply: any) =>
            'error' in reply ? reject(new Error(reply.error)) : resolve(reply.value),
          );
          child.send(body);
        });
      await run('await cache.ready()');
      return { run, child };
    },
  };
  beforeEach(() => void Object.assign(fleet, { namespace: randomUUID(), errors: [] }));
  afterEach(async () => {
    for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
  });
  return fleet;
}

export const never = () => {
  throw new Error('The loader must not run');
};

export const range = (length, prefix = 'k') => Array.from({ length }, (_, at) => `${prefix}${at}`);

/** A batch loader that gives every key the same value. */
export const allOf = (value) => (keys) => new Map<string, any>(keys.map((key) => [key, value]));

/** Waits until a manual loader has been called so many times. */
export const called = (calls, count = 1) => eventually(() => expect(calls).toHaveLength(count));

export const holds = (cache, value, key = 'k') =>
  eventually(async () => expect(await cache.get(key)).toEqual(value));
