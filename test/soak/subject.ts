import assert from 'node:assert/strict';
import { createCache, memoize } from 'warmlist';
import { checkAtRest, checkStructure } from '../support/structure.js';

const FAILURE = new Error('a failure on purpose');
const LONGEST_KEY = 5000;
const OBJECT_KEYS = Array.from({ length: 64 }, () => ({}));

/** One cache with every feature on, and the random things that can happen to it. */
export class Subject {
  pending = 0;
  private readonly faults: unknown[] = [];
  private readonly cache;
  private readonly memoCache;
  private readonly memoized;
  /** Keeps rising, so that anything left behind for a key or a tag shows as growth. */
  private firstKey = 0;
  private lastOwnTag = 0;
  private isCalm = false;

  constructor(
    eviction: object,
    private readonly below: (limit: number) => number,
  ) {
    this.cache = createCache<any, any>({
      ...eviction,
      max: 500,
      maxSize: 2000,
      sizeCalculation: (value) => this.mayFail(value.size),
      ttl: () => this.mayFail(20 + below(800)),
      idleTtl: 300,
      refreshAfter: (value) => this.mayFail(20 + 5 * value.size),
      refreshWait: 2,
      errorTtl: 50,
      tags: (value) => this.mayFail(value.tags),
      jitter: 0.2,
      loadTimeout: 30,
      loader: (key, context) => this.load(key, context),
      onRemove: (value, key) => this.onRemove(value, key),
      onDiscard: (value, key) => this.onDiscard(value, key),
      onError: (error) => this.noteError(error),
    });
    this.memoCache = createCache({ ...eviction, max: 100, ttl: 200, refreshAfter: 100, errorTtl: 50 });
    this.memoized = memoize(async (id: number, name: string) => this.mayFail(`${id}${name}`), {
      cache: this.memoCache,
      tags: (id) => [`t${id >> 3}`],
    });
  }

  step() {
    try {
      const roll = this.below(1000);
      if (roll < 880) this.usual(roll, this.key());
      else if (roll < 998) this.awaited(roll, this.key());
      else this.rare(this.below(200));
    } catch (error) {
      this.noteError(error);
    }
    if (this.faults.length > 0) throw this.faults[0];
  }

  check(isAtRest: boolean) {
    if (this.faults.length > 0) throw this.faults[0];
    [this.cache, this.memoCache].forEach(isAtRest ? checkAtRest : checkStructure);
  }

  /** Leaves a few entries, without `clear`, which would drop every table whole. */
  drain() {
    this.isCalm = true;
    for (const cache of [this.cache, this.memoCache]) {
      try {
        cache.resize({ max: 3 });
      } catch (error) {
        this.noteError(error);
      }
    }
    this.check(true);
  }

  private usual(roll, key) {
    const { cache } = this;
    if (roll < 500) this.checkRead(key, cache.get(key));
    else if (roll < 540) this.checkRead(key, cache.peek(key));
    else if (roll < 560)
      assert.equal(cache.remainingTtl(key) !== undefined, cache.has(key) && cache.remainingTtl(key) <= 300);
    else if (roll < 600) cache.getOrInsertComputed(key, () => this.mayFail(this.valueFor(key)));
    else if (roll < 630) cache.delete(key);
    else if (roll < 640) cache.setTtl(key, this.below(400) - 10);
    else if (roll < 700)
      cache.set(key, this.valueFor(key), {
        tags: [this.tag(), this.tag(), `own ${++this.lastOwnTag}`],
        ttl: this.below(400) - 10,
      });
    else {
      const value = this.valueFor(key);
      cache.set(key, value);
      assert.ok(
        cache.peek(key) === value || value.isRemoved || value.size > cache.maxSize,
        'a write was lost',
      );
    }
  }

  private awaited(roll, key) {
    const { cache } = this;
    const signal = this.below(30) === 0 ? this.signal() : undefined;
    const maxWait = this.below(10) === 0 ? this.below(6) : undefined;
    const checkKey = (value) => this.checkAnswer(key, value);
    if (roll < 940) {
      const tags = roll < 890 ? [this.tag()] : undefined;
      this.track(cache.fetch(key, undefined, { signal, maxWait, tags }), checkKey);
    } else if (roll < 950) {
      this.track(cache.refresh(key, undefined, { signal, maxWait, refreshAfter: this.below(80) }), checkKey);
    } else if (roll < 960) {
      const loadMany = (keys, context) =>
        this.slowly(
          context,
          () => new Map(keys.slice(this.below(2)).map((each) => [each, this.valueFor(each)])),
        );
      const fetched = cache.fetchMany([key, this.key(), this.key()], loadMany, { signal, maxWait });
      this.track(fetched, (values) => values.forEach((value, each) => this.checkAnswer(each, value)));
    } else if (roll < 980) {
      const updater = (current, context) => (
        this.checkRead(key, current),
        this.slowly(context, () => this.valueFor(key))
      );
      this.track(cache.update(key, updater, { signal, timeout: 25 }), checkKey);
    } else {
      const id = this.firstKey + this.below(150);
      const call = roll < 995 ? this.memoized : this.memoized.refresh;
      this.track(call(id, 'x'), (text) => assert.equal(text, `${id}x`));
      if (roll === 997) this.memoized.invalidateTag(`t${id >> 3}`);
    }
  }

  private rare(roll) {
    const { cache } = this;
    this.firstKey += 3;
    if (roll < 170) cache.invalidateTag(this.tag());
    else if (roll < 180)
      this.track(
        cache.runExclusive((context) => this.slowly(context, () => 1), { timeout: 10 }),
        () => undefined,
      );
    else if (roll < 186) cache.resize({ max: 1 + this.below(900), maxSize: 50 + this.below(4000) });
    else if (roll < 190) cache.deleteWhere((value) => value.size === 2);
    else if (roll < 196) this.walk();
    else if (roll < 199) {
      const snapshot = cache.snapshot();
      cache.restore({
        ...snapshot,
        entries: snapshot.entries.map((entry) => ({ ...entry, value: { ...entry.value } })),
      });
    } else cache.clear();
  }

  private walk() {
    const seen = new Set();
    for (const [key, value] of this.cache) {
      assert.ok(!seen.has(key), 'a key came twice');
      seen.add(key);
      this.checkRead(key, value);
      if (this.below(8) === 0) this.usual(this.below(880), this.key());
    }
  }

  private key() {
    const id = this.firstKey + this.below(1 + this.below(1500));
    const kinds = [
      id,
      id,
      `k${id}`,
      `https://example.com/a/long/path/${id}/${id % 7}`,
      String(id).padStart(Math.floor(LONGEST_KEY ** ((id % 61) / 60)), 'x'),
      id + 0.5,
      id % 40 === 5 ? BigInt(id) : id,
    ];
    return id % 97 === 0 ? OBJECT_KEYS[id % 64] : kinds[id % kinds.length];
  }

  private tag() {
    return `t${(this.firstKey >> 5) + this.below(40)}`;
  }

  private signal() {
    const controller = new AbortController();
    setTimeout(() => controller.abort(FAILURE), this.below(4));
    return controller.signal;
  }

  private valueFor(key) {
    const size = this.below(500) === 0 ? this.below(5000) : this.below(8);
    return { key, size, tags: this.below(4) === 0 ? [this.tag()] : [], isRemoved: false, isDiscarded: false };
  }

  /** Sometimes finds that the previous value still holds. */
  private load(key, context) {
    this.checkRead(key, context.previous);
    return this.slowly(context, () => (this.below(4) === 0 && context.previous) || this.valueFor(key));
  }

  private mayFail(result) {
    if (this.below(100) === 0) throw FAILURE;
    return result;
  }

  /** Answers at once, after a while, or never. */
  private slowly(context, produce) {
    const roll = this.below(200);
    if (roll < 120) return this.mayFail(produce());
    if (roll === 199)
      return new Promise(
        (_, reject) => this.below(2) && context.signal.addEventListener('abort', () => reject(FAILURE)),
      );
    return new Promise((resolve) => setTimeout(resolve, this.below(5))).then(() => this.mayFail(produce()));
  }

  private onRemove(value, key) {
    assert.ok(value.key === key && !value.isRemoved, 'a value was removed twice, or under another key');
    assert.ok(!value.isDiscarded, 'a discarded value was stored');
    value.isRemoved = true;
    if (this.below(50) === 0 && !this.isCalm) {
      this.isCalm = true;
      try {
        this.cache[this.below(2) ? 'delete' : 'get'](this.key());
        if (this.below(2)) this.cache.set(key, this.valueFor(key));
      } finally {
        this.isCalm = false;
      }
    }
    this.mayFail(undefined);
  }

  private onDiscard(value, key) {
    assert.ok(value.key === key && !value.isRemoved && !value.isDiscarded, 'a value was closed twice');
    value.isDiscarded = true;
    this.mayFail(undefined);
  }

  private checkAnswer(key, value) {
    assert.ok(value.key === key && !value.isDiscarded, 'a caller got a wrong or discarded value');
  }

  private checkRead(key, value) {
    assert.ok(
      value === undefined || (value.key === key && !value.isRemoved),
      'a read gave a wrong or removed value',
    );
  }

  private track(promise, check) {
    this.pending++;
    promise.then(check).then(
      () => this.pending--,
      (error) => (this.pending--, this.noteError(error)),
    );
  }

  private noteError(error) {
    if (error instanceof AggregateError) error.errors.forEach((each) => this.noteError(each));
    else if (error !== FAILURE && error.name !== 'TimeoutError') this.faults.push(error);
  }
}
