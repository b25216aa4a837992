// The loaders, updaters and tasks of a program. They note where each value and error comes from.
import { show, type Ledger, type Origin, type Value } from './ledger.js';
import type { Action, Setup, SubjectName, Work } from './program.js';
import { standingTags } from './subjects.js';

export class PlannedError extends Error {}

/** One key's part in a piece of work. */
export interface Order {
  by: Origin['by'];
  subject: SubjectName;
  key: number;
  /** The tags that the call gives. */
  listed: string[];
  derived: string[];
  /** The value that it replaces. */
  previous?: Value;
}

/** What work needs of the program that it is part of. */
interface Stage {
  /** Does each action that has not been done, so that a loader which runs again cannot go on for ever. */
  performOnce(actions: Action[]): void;
  fetchAbove(key: number): Promise<unknown>;
}

export class Source {
  /** The keys of the work whose code is running, innermost last. */
  readonly running: number[][] = [];
  private lastId = 0;

  constructor(
    private readonly setup: Setup,
    private readonly ledger: Ledger,
    private readonly stage: Stage,
  ) {}

  /** Does the work, and gives what `finish` returns or a promise of it. `finish` gets a value for each order. */
  run<T>(name: string, work: Work, orders: Order[], finish: (values: Value[]) => T): T | Promise<T> {
    const { ledger } = this;
    const keys = orders.map(({ key }) => key);
    const began = ledger.now().turn;
    const title = `${name} #${began}`;
    const end = () => {
      if (work.last.length > 0) this.act(`${title} is about to end`, keys, work.last);
      if (work.outcome === 'failure') throw this.fail(title, orders, began);
      const values = orders.map((order) => this.answer(order, work, began));
      ledger.note(`${title} gives ${values.map(show).join(', ') || 'nothing'}`);
      return finish(values);
    };
    this.act(`${title} begins`, keys, work.first);
    return work.lasts === 'no time' ? end() : this.wait(work, keys).then(end);
  }

  create(order: Order, mark: string, began: number): Origin {
    const { subject, key } = order;
    const value = { id: ++this.lastId, subject, key, mark };
    return this.record(order, value, began);
  }

  private async wait({ lasts, needsNextKey }: Work, keys: number[]) {
    if (needsNextKey && keys.length > 0) await this.stage.fetchAbove(Math.max(...keys));
    if (typeof lasts === 'number') await new Promise((resolve) => setTimeout(resolve, lasts));
  }

  private act(text: string, keys: number[], actions: Action[]) {
    this.running.push(keys);
    this.ledger.within(text, () => this.stage.performOnce(actions));
    this.running.pop();
  }

  private answer(order: Order, work: Work, began: number): Value {
    const { by, key, previous } = order;
    if (work.outcome !== 'previous' || by !== 'load' || previous === undefined)
      return this.create(order, work.mark, began).result as Value;
    this.ledger.originOf(previous, key).made.push(this.ledger.now());
    return previous;
  }

  private fail(title: string, orders: Order[], began: number): Error {
    const error = new PlannedError(`the failure of ${title}`);
    this.ledger.note(`${title} fails`);
    for (const order of orders) if (order.by === 'load') this.record(order, error, began);
    return error;
  }

  private record(order: Order, result: Value | Error, began: number): Origin {
    const { ledger } = this;
    const { by, subject, key, previous } = order;
    const standing = standingTags(this.setup, subject, key, result instanceof Error ? undefined : result);
    const inherited = previous === undefined ? [] : ledger.originOf(previous, key).listed;
    const listed = [...standing.listed, ...order.listed, ...inherited];
    const derived = [...standing.derived, ...order.derived];
    const origin = { result, by, subject, key, began, made: [ledger.now()], listed, derived };
    ledger.origins.push(origin);
    return origin;
  }
}

export function orderOf(by: Order['by'], { subject, key, tag, tagsAs }: Action): Order {
  const form = subject === 'cache' ? tagsAs : 'none';
  return {
    by,
    subject,
    key,
    listed: form === 'list' ? [tag] : [],
    derived: form === 'function' ? [tag] : [],
  };
}
