import assert from 'node:assert';
import { spawn, spawnSync, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { Redis } from 'ioredis';

export const HOST = '127.0.0.1';

/** `describe` where redis-server is installed. Elsewhere it skips and says so, or fails under `CI=true`. */
export function describeWithRedis(name: string, suite: () => void) {
  if (spawnSync('redis-server', ['--version']).status === 0) return describe(name, suite);
  if (process.env.CI === 'true') throw new Error('redis-server is not installed, and CI needs it');
  process.stderr.write(`Skipped, because redis-server is not installed: ${name}\n`);
  return describe.skip(name, suite);
}

export function describeOverClients(
  name: string,
  clientNames: string[],
  suite: (clientName: string) => void,
) {
  for (const clientName of clientNames)
    describeWithRedis(`${name}, with ${clientName}`, () => suite(clientName));
}

/** Polls until `check` stops throwing. Redis and other processes do not obey fake time. */
export async function eventually(check: () => unknown, withinMs = 15_000) {
  for (const end = Date.now() + withinMs; ; await delay(10)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > end) throw error;
    }
  }
}

/** Before Redis 7, a Cluster node's bus is always this far above its port. */
const BUS_OFFSET = 10_000;

export const isRedis6 = () => / v=6\./.test(String(spawnSync('redis-server', ['--version']).stdout));

export async function freePort() {
  const server = createServer().listen(0, HOST);
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await new Promise((resolve) => server.close(resolve));
  return port;
}

export class RedisServer {
  port = 0;
  busPort = 0;
  moreFlags: string[] = [];
  private child: ChildProcess;
  private readonly folder = mkdtempSync(join(tmpdir(), 'warmlist-redis-'));

  /** @param sentinelConfig - Makes it a Sentinel. */
  constructor(
    private readonly isClusterNode = false,
    private readonly sentinelConfig?: string,
  ) {}

  /** Starts on a free port, or again on the same one. */
  async start(triesLeft = 5) {
    const isFirst = this.port === 0;
    if (isFirst) [this.port, this.busPort] = [await freePort(), await freePort()];
    const hasFixedBus = this.isClusterNode && isRedis6();
    if (hasFixedBus) this.busPort = this.port + BUS_OFFSET;
    const cluster = `--cluster-enabled yes --cluster-require-full-coverage no${hasFixedBus ? '' : ` --cluster-port ${this.busPort}`}`;
    const flags = ['--bind', HOST, '--port', `${this.port}`, '--save', '', '--dir', this.folder];
    if (this.sentinelConfig !== undefined) {
      writeFileSync(join(this.folder, 'sentinel.conf'), this.sentinelConfig);
      flags.unshift(join(this.folder, 'sentinel.conf'), '--sentinel');
    }
    this.child = spawn('redis-server', [
      ...flags,
      ...this.moreFlags,
      ...(this.isClusterNode ? cluster.split(' ') : []),
    ]);
    let log = '';
    const isUp = await new Promise((resolve) => {
      this.child.stdout.on(
        'data',
        (text) => /Ready to accept|\+monitor/.test((log += text)) && resolve(true),
      );
      this.child.on('exit', () => resolve(false));
    });
    if (isUp) return this;
    if (triesLeft === 0) throw new Error(`redis-server did not start: ${log}`);
    if (isFirst) this.port = 0;
    return this.start(triesLeft - 1);
  }

  async command(name: string, ...args: (string | number | Buffer)[]): Promise<any> {
    const client = new Redis(this.port, HOST, { retryStrategy: null });
    try {
      return await client.call(name, ...args);
    } finally {
      client.disconnect();
    }
  }

  /** Gives a Cluster node the slots from `first` up to `end`. */
  addSlots(first = 0, end = 16_384) {
    return this.command('CLUSTER', 'ADDSLOTS', ...Array.from({ length: end - first }, (_, at) => first + at));
  }

  async keys() {
    return ((await this.command('KEYS', '*')) as string[]).sort();
  }

  freeze() {
    this.child.kill('SIGSTOP');
  }

  thaw() {
    this.child.kill('SIGCONT');
  }

  async kill() {
    if (this.child.kill('SIGKILL')) await once(this.child, 'exit');
  }

  async remove() {
    await this.kill();
    rmSync(this.folder, { recursive: true, force: true });
  }
}

export async function startCluster() {
  const nodes = await Promise.all([0, 1, 2].map(() => new RedisServer(true).start()));
  for (const [at, node] of nodes.entries()) {
    await node.command('CLUSTER', 'SET-CONFIG-EPOCH', at + 1);
    await node.addSlots(at * 5462, Math.min(at * 5462 + 5462, 16_384));
    for (const other of nodes.slice(0, at))
      await node.command('CLUSTER', 'MEET', HOST, other.port, other.busPort);
  }
  for (const node of nodes) {
    await eventually(async () =>
      assert.match(await node.command('CLUSTER', 'INFO'), /state:ok[^]*slots_ok:16384/),
    );
  }
  return nodes;
}

/** A Cluster of one node. */
export async function startLoneNode(...flags: string[]) {
  const node = await Object.assign(new RedisServer(true), { moreFlags: flags }).start();
  await node.command('CONFIG', 'SET', 'cluster-announce-ip', HOST);
  await node.addSlots();
  await eventually(async () => assert.match(await node.command('CLUSTER', 'INFO'), /state:ok/));
  return node;
}

/** A replica of a server that is no Cluster node, once it has caught up. */
export async function startReplica(master: RedisServer) {
  const replica = await new RedisServer().start();
  await master.command('CONFIG', 'SET', 'repl-diskless-sync-delay', 0);
  await replica.command('REPLICAOF', HOST, master.port);
  await eventually(async () => assert.match(await replica.command('INFO', 'replication'), /link_status:up/));
  return replica;
}

/** Adds to `nodes` a replica of `master`, once every node knows of it. */
export async function addReplica(nodes: RedisServer[], master: RedisServer) {
  const replica = await new RedisServer(true).start();
  for (const node of nodes) await replica.command('CLUSTER', 'MEET', HOST, node.port, node.busPort);
  nodes.push(replica);
  await master.command('CONFIG', 'SET', 'repl-diskless-sync-delay', 0);
  await eventually(async () =>
    replica.command('CLUSTER', 'REPLICATE', await master.command('CLUSTER', 'MYID')),
  );
  for (const node of nodes)
    await eventually(async () => assert.match(await node.command('CLUSTER', 'NODES'), /slave/));
  await eventually(async () => assert.match(await replica.command('INFO', 'replication'), /link_status:up/));
}
