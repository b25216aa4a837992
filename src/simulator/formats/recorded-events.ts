import type { Intake } from '../fields/intake.js';
import { InputFault } from '../trace-error.js';
import type { TraceBuilder } from '../trace/builder.js';
import { Change, NO_LIFETIME } from '../trace/changes.js';
import { UNKNOWN } from '../trace/gaps.js';
import { KeyTable } from '../trace/key-table.js';
import { NumberColumn } from '../trace/numbers.js';
import { RecordedFacts } from '../trace/recorded-facts.js';
import { KIND_BITS, Option, Word, WORD_BYTES } from './recorded-words.js';

/** Which keys were written with which tag. */
class TaggedWrites {
  private readonly tags = new KeyTable();
  /** A list of writes for each tag. Links count from 1. */
  private readonly heads = new NumberColumn();
  private readonly links = new NumberColumn();
  private readonly writes = new NumberColumn();
  private count = 0;

  add(tag: Buffer, write: number): void {
    const id = this.tags.idOf(tag, 0, WORD_BYTES);
    this.links.set(++this.count, this.heads.at(id));
    this.writes.set(this.count, write);
    this.heads.set(id, this.count);
  }

  *take(tag: Buffer): Generator<number> {
    const id = this.tags.find(tag, 0, WORD_BYTES);
    if (id === undefined) return;
    for (let link = this.heads.at(id); link !== 0; link = this.links.at(link)) yield this.writes.at(link);
    this.heads.set(id, 0);
  }
}

/** Turns the words of a recording into requests and changes. A tag's invalidation becomes a delete of each of its keys. */
export class RecordedEvents {
  private readonly trace: TraceBuilder;
  private readonly facts: RecordedFacts;
  private readonly word = Buffer.alloc(WORD_BYTES);
  private readonly tagged = new TaggedWrites();
  /** By id: one more than the index of its last write, unless it was deleted since; and the number of its first miss since, from 1. */
  private readonly lastWrites = new NumberColumn();
  private readonly missedAt = new NumberColumn();
  private readonly start: number;
  private time = 0;
  private size = 0;
  private cost = UNKNOWN;
  private ttl = NO_LIFETIME;
  private state = UNKNOWN;
  private reloads = false;

  constructor({ trace, settings }: Intake) {
    const asked = { sizes: settings.sizeColumn !== undefined, costs: settings.costColumn !== undefined };
    this.trace = trace;
    this.facts = trace.recorded ??= new RecordedFacts(asked);
    this.start = trace.timeline.resume();
  }

  add(bytes: Buffer, start: number): void {
    const { word, trace, facts } = this;
    const kind: Word = bytes[start] & KIND_BITS;
    for (let at = 0; at < WORD_BYTES; at++) word[at] = bytes[start + at];
    word[0] ^= kind;
    switch (kind) {
      case Word.Hit:
      case Word.Miss:
        return this.lookUp(kind === Word.Miss);
      case Word.Write:
        return this.write();
      case Word.Delete:
        return this.delete(trace.keys.find(word, 0, WORD_BYTES));
      case Word.Retime:
        return void this.addTimed(Change.Retime, trace.keys.idOf(word, 0, WORD_BYTES));
      case Word.Invalidate:
        return this.invalidate();
      case Word.Clear:
        return trace.addClear();
      case Word.Time:
        return void (this.time = this.number('time', Math.abs(word.readDoubleLE()) < 2 ** 53));
      case Word.Size:
        return void (this.size = this.amount('size', 0));
      case Word.Cost:
        return void (this.cost = this.amount('cost', UNKNOWN));
      case Word.Ttl:
        return void (this.ttl = this.number('lifetime', !Number.isNaN(word.readDoubleLE())));
      case Word.Option:
        return this.setOption(bytes[start]);
      case Word.Policy:
        return void (facts.live.policy = word.toString('latin1', 1).trimEnd());
      case Word.Tag:
        return this.tagged.add(word, trace.changes.count);
      case Word.State:
        return void (this.state = Math.floor(this.amount('state', 0)));
      default:
        throw new InputFault('it is damaged: a word is of no known kind');
    }
  }

  private setOption(option: Option): void {
    const { live } = this.facts;
    this.word[0] = 0;
    const value = this.number(
      "cache's option",
      this.word.readDoubleLE() > 0 && this.word.readDoubleLE() < Infinity,
    );
    if (option === Option.IdleTtl) live.idleTtl = value;
    else if (option === Option.Ttl) live.ttl = value;
    else if (option === Option.Reloads) this.reloads = true;
    else throw new InputFault('it is damaged: an option is of no known kind');
  }

  private amount(name: string, least: number): number {
    const amount = this.word.readDoubleLE();
    return this.number(name, (amount >= 0 || amount === least) && amount <= Number.MAX_SAFE_INTEGER);
  }

  private number(name: string, isFit: boolean): number {
    if (isFit) return this.word.readDoubleLE();
    throw new InputFault(`it is damaged: a ${name} is ${this.word.readDoubleLE()}`);
  }

  private lookUp(isMiss: boolean): void {
    const { trace } = this;
    const id = trace.keys.idOf(this.word, 0, WORD_BYTES);
    if (isMiss) {
      this.facts.misses.set(trace.requests, 1);
      if (this.missedAt.at(id) === 0) this.missedAt.set(id, trace.requests + 1);
    }
    trace.addId(id);
    trace.setTime(this.start + this.time);
  }

  private write(): void {
    const { facts, size, cost } = this;
    const { changes, keys } = this.trace;
    const id = keys.idOf(this.word, 0, WORD_BYTES);
    const missedAt = this.missedAt.at(id);
    // A cache that reloads its entries would have renewed this one on a hit.
    const index = this.addTimed(missedAt === 0 || this.reloads ? Change.Store : Change.Fill, id);
    if (missedAt !== 0) facts.noteLoad(this.trace.requests - missedAt);
    changes.sizes.set(index, size);
    if (facts.asked.costs) changes.costs.set(index, cost);
    changes.states.set(index, this.state + 1);
    this.state = UNKNOWN;
    this.missedAt.set(id, 0);
    this.lastWrites.set(id, index + 1);
    facts.hasWrites = true;
    facts.hasSizes ||= size > 0;
    facts.live.hasCosts ||= cost !== UNKNOWN;
  }

  private addTimed(kind: Change, id: number): number {
    const { changes } = this.trace;
    const index = this.trace.addChange(kind, id);
    changes.times.set(index, this.start + this.time);
    changes.ttls.set(index, this.ttl);
    this.facts.live.hasLifetimes ||= this.ttl !== 0 && Number.isFinite(this.ttl);
    return index;
  }

  private invalidate(): void {
    for (const write of this.tagged.take(this.word)) {
      const id = this.trace.changes.ids.at(write);
      if (this.lastWrites.at(id) === write + 1) this.delete(id);
    }
  }

  private delete(id: number | undefined): void {
    if (id === undefined) return;
    this.trace.addChange(Change.Delete, id);
    this.lastWrites.set(id, 0);
  }
}
