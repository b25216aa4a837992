import { fork } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { Cluster, Redis } from 'ioredis';
import { TieredCache } from 'warmlist/redis';
import { HOST } from './servers.js';

/** Long enough that a busy machine is not taken for an outage. */
const PATIENT_MS = 10_000;

/** Makes caches and processes that share a namespace, which is new for each test, and ends them after it. */
export function useFleet(where: () => { port: number; isCluster?: boolean }) {
  const cleanUps: (() => unknown)[] = [];
  const fleet = {
    namespace: '',
    errors: [] as Error[],
    later: (cleanUp: () => unknown) => void cleanUps.push(cleanUp),

    client(options: any = {}, Standalone: any = Redis, Clustered: any = Cluster): Redis {
      const { port, isCluster } = where();
      const client = isCluster
        ? new Clustered([{ host: HOST, port }], {
            ...options,
            redisOptions: { disconnectTimeout: 0, ...options.redisOptions },
          })
        : new Standalone({ host: HOST, port, disconnectTimeout: 0, ...options });
      fleet.later(() => client.disconnect());
      return client.on('error', () => undefined);
    },

    start(options: any = {}) {
      const { namespace, errors } = fleet;
      const defaults = { namespace, timeout: PATIENT_MS, onError: (error) => errors.push(error) };
      const cache = new TieredCache<any>({ ...defaults, ...options, redis: options.redis ?? fleet.client() });
      fleet.later(() => cache.close());
      return cache;
    },

    async cache(options: any = {}) {
      const cache = fleet.start(options);
      await cache.ready();
      return cache;
    },

    /** A child process on the built package. `run` calls an async function's body there, with `cache` in scope. */
    async process(options: any = {}) {
      const setup = { ...where(), options: { namespace: fleet.namespace, timeout: PATIENT_MS, ...options } };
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
