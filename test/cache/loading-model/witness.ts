// Stands by each call, and writes down when it was made and what came of it.
import { show, type Answer, type Invalidation, type Ledger, type Value } from './ledger.js';
import type { Action } from './program.js';
import { orderOf, PlannedError, type Source } from './source.js';

/** From an option's function, which fails the write that it is part of. */
export class RefusedWrite extends PlannedError {}

type Question = Omit<Answer, 'result' | 'ended'>;

export class Witness {
  readonly pending = new Set<Question>();
  /** The invalidation that is being called, until its first callback. */
  private invalidating: Invalidation | undefined;
  private readonly holders = new Set<{ key: number | undefined; signal: AbortSignal }>();
  private readonly closed = new Set<Value>();

  constructor(
    private readonly ledger: Ledger,
    private readonly source: Source,
  ) {}

  /** Makes a call, which may be from inside another. What it throws goes no further. */
  attend(name: string, call: () => void) {
    const outer = this.invalidating;
    this.invalidating = undefined;
    try {
      call();
    } catch (error) {
      this.noteError(name, error);
    }
    this.invalidating = outer;
  }

  /** Makes a call that gives values, and notes them. The promise never rejects. */
  async ask(action: Action, call: () => unknown, firstLoads?: Set<Value>) {
    const question = this.questionOf(action);
    const mayBeRefused = this.mayWaitForItself(question);
    this.pending.add(question);
    try {
      const returned = action.call === 'peek' ? call() : this.ledger.within(question.text, call);
      const result = returned instanceof Promise ? await returned : returned;
      this.ledger.note(`${question.text} → ${show(result)}`);
      for (const [key, value] of result instanceof Map ? result : [[action.key, result]])
        if (value !== undefined)
          this.noteAnswer({ ...question, keys: [key], isFirstLoad: firstLoads?.has(value) }, value);
    } catch (error) {
      this.ledger.note(`${question.text} → ${error}`);
      if (this.ledger.origins.some(({ result }) => result === error)) this.noteAnswer(question, error);
      else if (!mayBeRefused) this.noteError(question.text, error);
    }
    this.pending.delete(question);
  }

  /** A call from inside work on its key, or for a lock from inside any work, is one that the cache may refuse. */
  private mayWaitForItself({ call, keys }: Question): boolean {
    const takesLock = call === 'update' || call === 'runExclusive';
    return this.source.running.some((held) => takesLock || held.some((key) => keys.includes(key)));
  }

  questionOf(action: Action, name?: string): Question {
    const { call, subject } = action;
    const keys = call === 'fetchMany' ? action.keys : [action.key];
    const started = this.ledger.now();
    const text =
      name ??
      `${subject}.${call}(${call === 'runExclusive' ? '' : keys})${optionsText(action)} #${started.turn}`;
    const { listed, derived } = orderOf('load', action);
    return { text, call, subject, keys, started, listed, derived };
  }

  noteAnswer(question: Question, result: Value | Error) {
    this.ledger.answers.push({ ...question, result, ended: this.ledger.now() });
  }

  noteError(where: string, error: any) {
    if (error instanceof AggregateError) for (const each of error.errors) this.noteError(where, each);
    else if (!(error instanceof PlannedError) && error.name !== 'TimeoutError')
      this.ledger.faults.push(`${where} got ${error.stack}`);
  }

  invalidate(text: string, covers: Invalidation['covers'], call: () => unknown): Invalidation {
    const { ledger } = this;
    const { turn, time } = ledger.now();
    const invalidation = { text: `${text} at ${time} ms`, began: turn, ended: Infinity, covers };
    let isRefused = false;
    this.invalidating = invalidation;
    try {
      ledger.within(text, call);
    } catch (error) {
      isRefused = error instanceof RefusedWrite;
      this.noteError(text, error);
    }
    invalidation.ended = Math.min(invalidation.ended, ledger.now().turn);
    if (!isRefused) ledger.invalidations.push(invalidation);
    return invalidation;
  }

  /** `onRemove` runs when the change is complete. An expiry may come before that, from a lookup on the way. */
  noteRemoval(reason: string) {
    if (this.invalidating !== undefined && reason !== 'expired')
      this.invalidating.ended = this.ledger.now().turn;
    this.invalidating = undefined;
  }

  noteClosed(value: Value) {
    if (this.closed.has(value)) this.ledger.faults.push(`${show(value)} was removed or discarded twice`);
    this.closed.add(value);
  }

  async locking(key: number | undefined, call: Promise<void>) {
    const lock = { key, from: this.ledger.now().time, until: Infinity };
    this.ledger.locks.push(lock);
    await call;
    lock.until = this.ledger.now().time;
  }

  /** Runs an updater or a task, which must have its lock to itself unless the others have been given up. */
  async holding<T>(key: number | undefined, signal: AbortSignal, run: () => T) {
    const holder = { key, signal };
    for (const other of this.holders)
      if (!other.signal.aborted && (other.key === key || other.key === undefined || key === undefined))
        this.ledger.faults.push(`two calls held one lock at ${this.ledger.now().time} ms`);
    this.holders.add(holder);
    try {
      return await run();
    } finally {
      this.holders.delete(holder);
    }
  }
}

export function optionsText({ call, subject, receiver, tag, tagsAs, abortAfter, patience }: Action): string {
  if (subject !== 'cache') return call === 'fetch' && receiver !== undefined ? ` on object ${receiver}` : '';
  if (call === 'get' || call === 'peek') return '';
  const parts = [tagsAs !== 'none' && `tag ${tag} by ${tagsAs}`];
  if (call !== 'set' && abortAfter !== undefined) parts.push(`abort after ${abortAfter}`);
  if (call !== 'set' && patience !== undefined) parts.push(`wait ${patience}`);
  return parts.some(Boolean) ? ` [${parts.filter(Boolean).join(', ')}]` : '';
}
