import { fork } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { join } from 'node:path';

export const PRIMARY = 0;

const running = new Set<Cluster>();
afterEach(() => Promise.all([...running].map((cluster) => cluster.kill())));

/** Real processes that run code for a test. Workers are numbered from 1. */
export class Cluster {
  stderr = '';
  readonly pids: number[] = [];
  private readonly primary = fork(join(__dirname, 'program.cjs'), { silent: true, execArgv: [] });
  private readonly ended = once(this.primary, 'exit');
  private readonly answers = new EventEmitter().setMaxListeners(0);
  private calls = 0;

  static async start(workers: number, inPrimary = 'relayInvalidations()') {
    const cluster = new Cluster();
    running.add(cluster);
    cluster.primary.stderr.on('data', (text) => (cluster.stderr += text));
    cluster.primary.on('message', (answer: any) => cluster.answers.emit(String(answer.id), answer));
    cluster.pids.push(cluster.primary.pid);
    await cluster.run(PRIMARY, inPrimary);
    for (let count = 0; count < workers; count++) await cluster.fork();
    return cluster;
  }

  async fork() {
    const ready = once(this.answers, `ready ${this.pids.length}`);
    this.pids.push(await this.run(PRIMARY, 'return cluster.fork().process.pid'));
    await ready;
  }

  /** Runs the body of an async function in one process. */
  async run(at: number, code: string) {
    const id = ++this.calls;
    this.primary.send({ id, at, code });
    const [{ result, error }] = await once(this.answers, String(id));
    if (error !== undefined) throw Object.assign(new Error(error.message), { name: error.name });
    return result;
  }

  each(processes: number[], code: string) {
    return Promise.all(processes.map((at) => this.run(at, code)));
  }

  keys(...processes: number[]) {
    return this.each(processes, 'return [...cache.keys()].sort()');
  }

  /** Has the workers disconnect, and resolves to the primary's exit code. */
  async windDown() {
    this.primary.disconnect();
    return (await this.ended)[0];
  }

  async kill() {
    running.delete(this);
    // A worker that is blocked would not notice that its primary has gone.
    if (this.primary.connected)
      await Promise.race([
        this.run(
          PRIMARY,
          `for (const worker of Object.values(cluster.workers)) worker.process.kill('SIGKILL')`,
        ),
        this.ended,
      ]);
    this.primary.kill('SIGKILL');
    await this.ended;
  }
}

/** A channel in memory, which gives each message to all, its sender too. */
export function memoryChannel() {
  const subscribers = new Set<{ onMessage(message): void; onLost(): void }>();
  const channel = {
    subscribers,
    published: [] as string[],
    deliver: (message) => subscribers.forEach(({ onMessage }) => onMessage(message)),
    publish(message) {
      channel.published.push(message);
      channel.deliver(message);
    },
    subscribe(onMessage, onLost) {
      const subscriber = { onMessage, onLost };
      subscribers.add(subscriber);
      return () => subscribers.delete(subscriber);
    },
  };
  return channel;
}
