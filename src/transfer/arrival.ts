import { Errors } from '../cache/engine/callbacks.js';
import { splitTags } from '../cache/engine/plan.js';
import { planComeback, putBack } from '../cache/snapshot/comeback.js';
import { readEntry } from '../cache/snapshot/format.js';
import type { Steps } from '../util/columns.js';
import type { Manifest, SavedEntry } from './cargo.js';
import { takeUpHashing } from './hashing.js';
import { Overtaken } from './overtaken.js';
import type { Subject } from './subject.js';
import { applyTodaysRules } from './todays-rules.js';

/** Runs steps, and gives way to the event loop between them. */
export type InSlices = (steps: Iterator<unknown>) => Promise<void>;

/** What takes in saved entries, the best first, while the cache is in use. */
export interface Receiver {
  readonly loaded: number;
  /** Whether it can take no more. */
  readonly isDone: boolean;
  begin(manifest: Manifest): void;
  add(entry: SavedEntry): void;
  addGhosts(batch: readonly number[]): Steps;
  finish(inSlices: InSlices): Promise<void>;
  close(): void;
}

/** Adds entries behind those that a cache has, where it has room. It watches the cache from the moment that it is made. */
export class Arrival implements Receiver {
  loaded = 0;
  private readonly overtaken: Overtaken;
  /** Set if the entries come from a policy of the same name. */
  private manifest: Manifest | undefined = undefined;
  private hasFailed = false;

  constructor(private readonly subject: Subject) {
    this.overtaken = new Overtaken(subject);
  }

  get isDone(): boolean {
    return this.overtaken.isAll || !this.subject.hasRoomFor(0);
  }

  begin(manifest: Manifest): void {
    if (manifest.policy === this.subject.engine.policy.name) this.manifest = manifest;
  }

  /** An entry that the user's functions throw on is left out, as one saved by older code may be. One error is reported. */
  add(saved: SavedEntry): void {
    const { engine, calls } = this.subject;
    const key = calls === undefined ? saved.key : calls.keys.pin(saved.key as unknown[]);
    try {
      this.addUnder(key, saved);
    } catch (error) {
      if (!this.hasFailed) engine.callbacks.report(error, key);
      this.hasFailed = true;
    } finally {
      calls?.keys.unpin(key);
    }
  }

  *addGhosts(batch: readonly number[]): Steps {
    if (this.manifest !== undefined && this.loaded > 0) yield* this.subject.carrier.addGhosts?.(batch) ?? [];
  }

  finish(inSlices: InSlices): Promise<void> {
    return inSlices(this.subject.settle(this.loaded));
  }

  close(): void {
    this.overtaken.close();
  }

  private addUnder(key: unknown, saved: SavedEntry): void {
    const { subject, overtaken, manifest } = this;
    const { engine, calls, carrier } = subject;
    const isAsync = saved.isAsync === true;
    // The function may have been rewritten, and its callers would get a value where they expect a promise.
    if (calls?.habit.isAsync === !isAsync) return;
    const [now, wallNow] = [engine.now(), Date.now()];
    const entry = readEntry('entry', saved);
    entry.key = key;
    if (saved.isSizeDerived && subject.derivesSizes) entry.size = undefined;
    const given = calls && (calls.optionsOf(saved.key as unknown[]) ?? {});
    applyTodaysRules(entry, engine.rules, given, wallNow);
    const state = (manifest && entry.state) ?? 0;
    const detail = manifest && Number.isFinite(saved.detail) ? saved.detail : undefined;
    const comeback = planComeback(engine, entry, state, wallNow, splitTags(given?.tags).derive);
    if (comeback === undefined || overtaken.has(key, entry.value, comeback.extras?.tags)) return;
    if (!subject.hasRoomFor(comeback.size)) return;
    const reloadAge = comeback.extras?.reloadAge ?? engine.details.refreshTimes?.usualAge ?? Infinity;
    if ((comeback.untilRefresh ?? 0) > reloadAge) comeback.untilRefresh = undefined;

    if (this.loaded++ === 0 && manifest !== undefined) {
      takeUpHashing(engine, manifest.hashing);
      carrier.takeUp?.(manifest.summary);
    }
    calls?.keys.setAsync(key, isAsync);
    engine.operate(Errors.Report, () =>
      putBack(engine, comeback, now, (slot) => carrier.enlist(slot, state, detail)),
    );
  }
}
