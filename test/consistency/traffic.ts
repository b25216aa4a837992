import { setTimeout as delay } from 'node:timers/promises';

export const KEYS = Array.from({ length: 120 }, (_, at) => `k${at}`);
const groupOf = (key) => `group:${key.length}:${key.at(-1)}`;
const ownerOf = (key) => `owner:${key.slice(0, -1)}`;

/** One of the fleet. A release is given only the methods and options of 1.0.0. */
export interface Instance {
  name: string;
  cache: any;
  isReleased: boolean;
}

/** A source whose rows have versions, and random readers and writers of it. A writer repeats its change until it is confirmed. Once its `set` has been seen in Redis, another writer overtakes it. */
export class Traffic {
  readonly versions = new Map(KEYS.map((key) => [key, 0]));
  operations = 0;
  /** Reads that gave a version older than a confirmed one: the same instance's, or anybody's if it came from Redis. */
  readonly faults: string[] = [];
  private readonly beingWritten = new Map<string, { attempt: number | undefined }>();
  private readonly overtakers: Promise<void>[] = [];
  private attempts = 0;
  private readonly confirmed = new Map<string, number>();

  /** @param observer - A cache whose memory holds nothing. */
  constructor(
    private readonly instances: Instance[],
    private readonly observer: Instance['cache'],
    private readonly random: (limit: number) => number,
  ) {}

  async run(isOver: () => boolean) {
    const work = async (step) => {
      for (; !isOver(); this.operations++)
        await step(this.oneOf(this.instances), this.oneOf(KEYS)).then(() => delay(0));
    };
    const steps = [...Array(24).fill(this.read), ...Array(6).fill(this.write), this.observe];
    await Promise.all(steps.map((step) => work(step.bind(this))));
    await Promise.all(this.overtakers.splice(0));
  }

  /** The row is read first and returned later, so that writes can overtake it. */
  private readonly load = async (key, { previous }: any = {}) => {
    const version = this.versions.get(key);
    await delay(this.random(10) === 0 ? 30 : this.random(4));
    if (this.random(50) === 0) throw new Error('the source failed');
    return previous?.version === version ? previous : { version, owner: ownerOf(key) };
  };

  private oneOf<T>(choices: T[]): T {
    return choices[this.random(choices.length)];
  }

  private optionsFor({ isReleased }: Instance, key) {
    const listed = { tags: [groupOf(key), ownerOf(key)] };
    if (isReleased) return listed;
    const derived = { tags: (value, key) => [groupOf(key), value.owner] };
    return {
      ...this.oneOf<object>([listed, derived]),
      refreshAfter: this.oneOf([undefined, 0, 20, Infinity]),
    };
  }

  private async read(instance: Instance, key) {
    const { cache, isReleased, name } = instance;
    const least = this.confirmed.get(`${name} ${key}`) ?? 0;
    const loadMany = async (keys) =>
      new Map(await Promise.all(keys.map(async (key) => [key, await this.load(key)])));
    const tags = (value, key) => [groupOf(key), value.owner];
    const reads = [
      () => cache.get(key),
      () => cache.fetch(key, this.load, this.optionsFor(instance, key)),
      () => cache.fetch(key, this.load, { ...this.optionsFor(instance, key), maxWait: 3 }),
      async () =>
        (await cache.fetchMany([this.oneOf(KEYS), key, this.oneOf(KEYS)], loadMany, { tags })).get(key),
      () => cache.setTtl(key, 600_000 + this.random(3)).then(() => undefined),
    ];
    const value = await this.oneOf(reads.slice(0, isReleased ? 2 : undefined))().catch(() => undefined);
    if (value?.version < least)
      this.faults.push(`${name} read version ${value.version} of ${key} after it wrote ${least}`);
  }

  private async observe() {
    const least = KEYS.map((key) => this.confirmed.get(key) ?? 0);
    const values = await Promise.all(KEYS.map((key) => this.observer.get(key)));
    values.forEach((value, at) => {
      if (value?.version < least[at])
        this.faults.push(`Redis had version ${value.version} of ${KEYS[at]} after ${least[at]}`);
    });
    const unconfirmed = KEYS.find(
      (key, at) => values[at]?.attempt && values[at].attempt === this.beingWritten.get(key)?.attempt,
    );
    if (unconfirmed === undefined) return delay(5);
    this.beingWritten.delete(unconfirmed);
    this.overtakers.push(this.write(this.oneOf(this.instances), unconfirmed));
  }

  private async write(instance: Instance, key) {
    const { cache, isReleased, name } = instance;
    if (this.beingWritten.has(key)) return;
    const turn = { attempt: undefined };
    this.beingWritten.set(key, turn);
    const hasTurn = () => this.beingWritten.get(key) === turn;
    const version = this.versions.get(key) + 1;
    this.versions.set(key, version);
    const changes = [
      () =>
        cache.set(
          key,
          { version, owner: ownerOf(key), attempt: isReleased ? 0 : (turn.attempt = ++this.attempts) },
          this.optionsFor(instance, key),
        ),
      () => cache.delete(key),
      () =>
        this.random(20) === 0 ? cache.clear() : cache.invalidateTag(this.oneOf([groupOf, ownerOf])(key)),
      () => cache.refresh(key, this.load, this.optionsFor(instance, key)),
    ];
    const change = this.oneOf(changes.slice(0, isReleased ? 3 : undefined));
    const isConfirmed = () =>
      change().then(
        () => true,
        () => delay(20, false),
      );
    while (!(await isConfirmed())) if (!hasTurn()) return;
    for (const reader of [`${name} ${key}`, key])
      this.confirmed.set(reader, Math.max(this.confirmed.get(reader) ?? 0, version));
    if (hasTurn()) this.beingWritten.delete(key);
  }
}
