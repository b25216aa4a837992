import { randomUUID } from 'node:crypto';
import { setImmediate } from 'node:timers';
import { describe } from '../util/check.js';
import { afterThisRun } from '../util/promises.js';
import { startTimer, timeoutError, type CancelTimer } from '../util/timers.js';
import { CLEAR, type Change } from './changes.js';
import { warn, type Link, type Member } from './link.js';
import { write, type Kind, type Message } from './messages.js';
import { attach, detach, isConnected, post, processLabel, type Receiver } from './port.js';

/** It keeps a message short enough to read without a pause. */
const MOST_CHANGES_PER_ROUND = 256;

const NO_RELAY =
  'The primary has not answered. Call relayInvalidations() there, before the first fork. ' +
  'If the primary is not yours, as under pm2, pass a channel to shareInvalidations';

interface Call {
  readonly change: Change;
  resolve(): void;
  reject(error: unknown): void;
  failure?: Error;
}

/** Calls that were sent in one message. */
interface Round {
  readonly calls: Call[];
  readonly cancelTimer: CancelTimer;
  /** The members that have yet to answer, once the relay has named them. */
  awaited?: Set<unknown>;
}

/** Sends changes through the primary, and counts the other members' answers. */
export class ClusterLink implements Link, Receiver {
  private readonly id = `${processLabel()}#${randomUUID()}`;
  private readonly rounds = new Map<number, Round>();
  private readonly joinedAt = Date.now();
  private lastRound = 0;
  private unsent: Call[] = [];

  constructor(private readonly member: Member) {
    attach(this.id, this);
    this.join();
  }

  prepare(change: Change): () => Promise<void> {
    return () =>
      new Promise((resolve, reject) => {
        const count = this.unsent.push({ change, resolve, reject });
        if (count === 1) afterThisRun(() => this.flush());
      });
  }

  async close(): Promise<void> {
    detach(this.id);
    this.post('leave');
  }

  receive({ kind, from, round, items }: Message): void {
    if (kind === 'roll') {
      this.join();
    } else if (kind === 'apply') {
      this.post('done', { to: from, round, items: items.map((change) => this.member.apply(change)) });
    } else if (kind === 'awaited' && this.rounds.has(round)) {
      this.rounds.get(round)!.awaited ??= new Set(items);
      this.endIfAnswered(round);
    } else if (kind === 'applied') {
      this.noteAnswer(round, from, items);
    } else if (kind === 'left') {
      for (const each of this.rounds.keys()) this.noteAnswer(each, from, []);
    }
  }

  /** A worker that lives on hears nothing more. */
  onDisconnect(): void {
    warn(this.member, this.member.apply(CLEAR));
    for (const round of this.rounds.keys()) this.end(round, this.disconnectedError());
  }

  private join(): void {
    this.post('join', { items: [this.joinedAt] });
  }

  private flush(): void {
    const { unsent } = this;
    this.unsent = [];
    for (let at = 0; at < unsent.length; at += MOST_CHANGES_PER_ROUND)
      this.startRound(unsent.slice(at, at + MOST_CHANGES_PER_ROUND));
  }

  private startRound(calls: Call[]): void {
    const round = ++this.lastRound;
    // If it was this process that was blocked, the answers are in its pipe, which is read before the immediate runs.
    const cancelTimer = startTimer(() => setImmediate(() => this.timeOut(round)), this.member.timeout);
    this.rounds.set(round, { calls, cancelTimer });
    try {
      if (!isConnected()) throw this.disconnectedError();
      this.post('send', { round, items: calls.map(({ change }) => change) });
    } catch (error) {
      this.end(round, error as Error);
    }
  }

  private noteAnswer(round: number, from: string, failures: readonly unknown[]): void {
    const open = this.rounds.get(round);
    if (!open?.awaited?.delete(from)) return;
    open.calls.forEach((call, at) => {
      if (typeof failures[at] === 'string')
        call.failure ??= new Error(`${this.title} failed in ${labelOf(from)}: ${failures[at]}`);
    });
    this.endIfAnswered(round);
  }

  private endIfAnswered(round: number): void {
    if (this.rounds.get(round)!.awaited!.size === 0) this.end(round);
  }

  private timeOut(round: number): void {
    const open = this.rounds.get(round);
    if (open === undefined) return;
    const late = [...new Set(Array.from(open.awaited ?? [], labelOf))];
    const error = timeoutError(this.title, this.member.timeout);
    error.message += open.awaited ? `, waiting for ${late.join(' and ')}` : `. ${NO_RELAY}`;
    this.end(round, error);
  }

  private end(round: number, error?: Error): void {
    const open = this.rounds.get(round);
    if (open === undefined) return;
    this.rounds.delete(round);
    open.cancelTimer();
    for (const { resolve, reject, failure } of open.calls) {
      if (error ?? failure) reject(error ?? failure);
      else resolve();
    }
  }

  private post(kind: Kind, fields: Partial<Message> = {}): void {
    post(write(kind, { name: this.member.name, from: this.id, ...fields }));
  }

  private get title(): string {
    return `Invalidating ${describe(this.member.name)}`;
  }

  private disconnectedError(): Error {
    return new Error(`${this.title} failed: this worker is disconnected from the primary`);
  }
}

function labelOf(id: unknown): string {
  return String(id).split('#')[0];
}
