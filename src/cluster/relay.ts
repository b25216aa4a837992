import cluster, { type Worker } from 'node:cluster';
import { setImmediate } from 'node:timers';
import { CLEAR } from './changes.js';
import { read, sendTo, textIn, write, type Message } from './messages.js';

/** A worker's process, or the function that hands a text to a member in the primary. */
type Address = Worker | ((text: string) => void);

/** Knows who has joined each name, and passes messages between them. Senders keep their own count of the answers. */
class Relay {
  private readonly names = new Map<string, Map<string, Address>>();
  private hasStarted = false;
  /** When the last `send` that has been spread arrived. */
  private spreadUpTo = 0;

  start(): void {
    if (this.hasStarted) return;
    this.hasStarted = true;
    cluster.on('message', (worker, received) => this.receive(worker, textIn(received)));
    // There is no `disconnect` while a dead worker's child holds its pipe open.
    for (const event of ['disconnect', 'exit']) cluster.on(event, (worker: Worker) => this.forget(worker));
    for (const worker of workers()) sendTo(worker, write('roll', {}));
  }

  receive(sender: Address, text: unknown): void {
    const message = read(text);
    if (message === undefined) return;
    const { kind, name, from, to } = message;
    if (kind === 'join' && isLive(sender)) {
      this.join(sender, message);
    } else if (kind === 'leave') {
      this.remove(name, from);
    } else if (kind === 'done') {
      deliver(this.names.get(name)?.get(to), write('applied', message));
    } else if (kind === 'send') {
      this.spreadInTurn(message);
    }
  }

  private spreadInTurn(message: Message): void {
    if (workers().length === 0) return this.spread(message);
    if (!this.hasStarted) throw new Error('The primary has workers, so it must call relayInvalidations()');
    const arrivedAt = Date.now();
    const spread = (): void => {
      this.spreadUpTo = arrivedAt;
      this.spread(message);
    };
    // Another worker may have joined and read the old value just before this was sent. Its `join` is then in its pipe,
    // and a whole turn of the event loop reads every pipe.
    setImmediate(() => setImmediate(spread));
  }

  private join(sender: Address, { name, from, items: [joinedAt] }: Message): void {
    const members = this.names.get(name) ?? new Map<string, Address>();
    if (members.has(from)) return;
    this.names.set(name, members.set(from, sender));
    // It was held up, as behind a large message of the application's, so the member may have missed a change.
    if (Number(joinedAt) < this.spreadUpTo)
      deliver(sender, write('apply', { name, to: from, items: [CLEAR] }));
  }

  private spread(message: Message): void {
    const { name, from, round } = message;
    const members = this.names.get(name);
    const others = [...(members ?? [])].filter(([id]) => id !== from);
    deliver(members?.get(from), write('awaited', { name, to: from, round, items: others.map(([id]) => id) }));
    for (const [to, address] of others) deliver(address, write('apply', { ...message, to }));
  }

  private forget(worker: Worker): void {
    for (const [name, members] of this.names)
      for (const [id, address] of members) if (address === worker) this.remove(name, id);
  }

  private remove(name: string, from: string): void {
    const members = this.names.get(name);
    if (!members?.delete(from)) return;
    if (members.size === 0) this.names.delete(name);
    for (const [to, address] of members) deliver(address, write('left', { name, from, to }));
  }
}

function workers(): Worker[] {
  return (Object.values(cluster.workers ?? {}) as Worker[]).filter(isLive);
}

function isLive(address: Address): boolean {
  return typeof address === 'function' || (address.isConnected() && !address.isDead());
}

function deliver(address: Address | undefined, text: string): void {
  if (typeof address === 'function') address(text);
  else if (address !== undefined) sendTo(address, text);
}

/** It has no property names, since those differ between builds. */
type SharedRelay = [start: () => void, receive: (reply: (text: string) => void, text: string) => void];

/** Registered, so that the ESM and CommonJS builds use one relay. */
const RELAY = Symbol.for('warmlist.relay1');

function sharedRelay(): SharedRelay {
  const holder = cluster as { [RELAY]?: SharedRelay };
  if (holder[RELAY] === undefined) {
    const relay = new Relay();
    holder[RELAY] = [() => relay.start(), (reply, text) => relay.receive(reply, text)];
  }
  return holder[RELAY];
}

/** @internal Sends a text from a member in the primary, or in a lone process. */
export function sendWithinPrimary(text: string, reply: (text: string) => void): void {
  sharedRelay()[1](reply, text);
}

/**
 * Has the primary of `node:cluster` pass invalidations between its workers. Call it there, before the first
 * `fork`. It keeps no process alive, and a second call does nothing.
 *
 * Your own `message` listeners also see its messages. Ignore any that has a `warmlist` property. All messages
 * share one pipe, so a very large one of yours can delay a worker's joining. A call meanwhile does not wait for
 * that worker, whose cache is cleared once it has joined.
 * @example
 * ```ts
 * if (cluster.isPrimary) relayInvalidations();
 * ```
 */
export function relayInvalidations(): void {
  if (!cluster.isPrimary)
    throw new Error('relayInvalidations() is for the primary: call it under if (cluster.isPrimary)');
  sharedRelay()[0]();
}
