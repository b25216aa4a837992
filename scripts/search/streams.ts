// The kinds of traffic that the search mixes. Lengths are multiples of the cache's size, so each kind scales with it.

export type Random = () => number;

/** What a stream can do to a cache. */
export interface Client {
  /** A read that stores the key if it misses. */
  request(key: number): void;
  /** A read that stores nothing. */
  read(key: number): void;
  write(key: number): void;
  delete(key: number): void;
}

export interface Stream {
  description: string;
  step(client: Client): void;
}

/** A stream's own source of chance, the entries that the cache holds, and a range of keys for it alone. */
export interface Setting {
  random: Random;
  size: number;
  firstKey: number;
}

/** A number from `low` to `high`, with each doubling as likely as any other. */
export function between(random: Random, low: number, high: number): number {
  return low * (high / low) ** random();
}

export function oneOf<T>(random: Random, choices: readonly T[]): T {
  return choices[Math.floor(random() * choices.length)];
}

function lengthOf({ random, size }: Setting, low: number, high: number): number {
  return Math.ceil(size * between(random, low, high));
}

/** A rank below `keys`, by a continuous form of Zipf's law. `skew` is not 1. */
function rankOf(random: Random, keys: number, skew: number): number {
  return Math.floor((1 + random() * ((keys + 1) ** (1 - skew) - 1)) ** (1 / (1 - skew))) - 1;
}

function popular(setting: Setting): Stream {
  const { random, firstKey } = setting;
  const keys = lengthOf(setting, 0.2, 20);
  const skew = oneOf(random, [0, 0.6, 0.9, 1.2]);
  const [writes, deletes] = [oneOf(random, [0, 0, 0.1, 0.5]), oneOf(random, [0, 0, 0.02, 0.2])];
  return {
    description: `${keys} keys of skew ${skew}, with ${writes} overwrites and ${deletes} deletes`,
    step(client) {
      const key = firstKey + rankOf(random, keys, skew);
      const choice = random();
      if (choice < writes) client.write(key);
      else if (choice < writes + deletes) client.delete(key);
      else client.request(key);
    },
  };
}

/** Some keys are written and others are read, and a read never stores. */
function pushed(setting: Setting): Stream {
  const { random, firstKey } = setting;
  const keys = lengthOf(setting, 0.3, 5);
  const shift = oneOf(random, [0, keys >> 1]);
  return {
    description: `${keys} keys that are written, and read ${shift} ranks away without storing`,
    step(client) {
      client.write(firstKey + rankOf(random, keys, 0.6));
      client.read(firstKey + ((rankOf(random, keys, 0.6) + shift) % keys));
    },
  };
}

function loop(setting: Setting): Stream {
  const keys = oneOf(setting.random, [setting.size, lengthOf(setting, 0.2, 1), lengthOf(setting, 0.5, 4)]);
  let at = 0;
  return {
    description: `a loop of ${keys}`,
    step: (client) => client.request(setting.firstKey + (at++ % keys)),
  };
}

function scan({ random, firstKey }: Setting): Stream {
  const call = oneOf(random, ['request', 'write', 'read'] as const);
  const repeats = oneOf(random, [1, 1, 3]);
  let at = 0;
  return {
    description: `a scan that does each ${call} ${repeats} times`,
    step: (client) => client[call](firstKey + Math.floor(at++ / repeats)),
  };
}

/** Keys that are written and never read, such as counters. */
function counters(setting: Setting): Stream {
  const keys = lengthOf(setting, 0.2, 4);
  return {
    description: `${keys} keys that are only written`,
    step: (client) => client.write(setting.firstKey + rankOf(setting.random, keys, 0.6)),
  };
}

function tokens(setting: Setting): Stream {
  const lag = lengthOf(setting, 0.02, 1);
  const call = oneOf(setting.random, ['read', 'read', 'request'] as const);
  const isSpent = setting.random() < 0.3;
  let key = setting.firstKey + lag;
  return {
    description: `tokens with one ${call} ${lag} later${isSpent ? ', then deleted' : ''}`,
    step(client) {
      client.write(++key);
      client[call](key - lag);
      if (isSpent) client.delete(key - lag);
    },
  };
}

/** A working set that moves on, as sessions do. */
function sliding(setting: Setting): Stream {
  const { random, firstKey } = setting;
  const keys = lengthOf(setting, 0.1, 2);
  const uses = oneOf(random, [2, 5, 20]);
  const skew = oneOf(random, [0, 0.9]);
  let at = 0;
  return {
    description: `a sliding set of ${keys} and skew ${skew}, each used about ${uses} times`,
    step: (client) => client.request(firstKey + keys + Math.floor(at++ / uses) - rankOf(random, keys, skew)),
  };
}

/** A job that goes over some keys a few times, and then over others. */
function batches(setting: Setting): Stream {
  const keys = lengthOf(setting, 0.1, 1);
  const passes = oneOf(setting.random, [2, 4, 20]);
  let at = -1;
  return {
    description: `batches of ${keys}, each passed ${passes} times`,
    step: (client) =>
      client.request(setting.firstKey + Math.floor(++at / (keys * passes)) * keys + (at % keys)),
  };
}

export const STREAMS = [popular, popular, pushed, loop, scan, counters, tokens, sliding, batches];
