// A random program, as plain data. Each seed uses only some of the calls, subjects and keys, so that those meet often.
import { seededRandom } from '../../../src/cache/keys/random.js';
import { EVICTION_OPTIONS } from '../../support/eviction-options.js';
import { range } from '../../support/requests.js';

export type Form = 'none' | 'list' | 'function';

/** `shared` and `twin` are memoized in `cache`. The other functions, and the method, have caches of their own. */
const SUBJECTS = ['cache', 'shared', 'twin', 'own', 'sync', 'method'] as const;
export type SubjectName = (typeof SUBJECTS)[number];

const CALLBACKS = ['onRemove', 'onDiscard', 'onError'] as const;
const OPTION_FUNCTIONS = ['tags', 'ttl', 'refreshAfter', 'sizeCalculation'] as const;
const HOOKS = [...CALLBACKS, ...OPTION_FUNCTIONS, 'predicate', 'abort'] as const;
export type Hook = (typeof HOOKS)[number];

const READS = ['get', 'peek', 'fetch', 'fetch', 'fetch', 'fetchMany', 'fetchMany', 'refresh'] as const;
const INVALIDATIONS = ['set', 'delete', 'deleteWhere', 'invalidateTag', 'invalidateTag', 'clear'] as const;
const OTHERS = ['update', 'update', 'runExclusive', 'hook', 'hook', 'crowd', 'thin', 'save', 'load'] as const;
const CALLS = [...READS, ...INVALIDATIONS, ...OTHERS];
export type Call = (typeof CALLS)[number];

const TAGS = ['a', 'b', 'c'];
const STEPS = 50;
const DEEPEST = 2;
/** More than a save or a load makes. */
export const ALL_FILE_CALLS = 200;

export interface Setup {
  subjects: SubjectName[];
  keys: number[];
  eviction: string;
  max: number;
  hasBudget: boolean;
  hasCallbacks: boolean;
  /** Under this clock, time can pass while no timer fires. */
  usesDate: boolean;
  /** Whether every key is looked at after each step. That finds more, but also removes what has expired. */
  isWatched: boolean;
  ttl: 'none' | 'number' | 'function' | 'per call';
  refreshAfter: 'none' | 'number' | 'function';
  /** The cache's `tags`, which for a memoized function are its `resultTags`. */
  tags: Form;
  argumentTags: Form;
  waits: { refreshWait?: number; errorTtl?: number; loadTimeout?: number };
}

/** What a loader, an updater or a task does. */
export interface Work {
  lasts: 'no time' | 'a microtask' | number;
  outcome: 'value' | 'previous' | 'absent' | 'failure';
  /** What a `tags` function or a predicate finds in its value. */
  mark: string;
  /** These are done as it begins, and just before it ends. */
  first: Action[];
  last: Action[];
  /** Whether it awaits a fetch of the next key up, which can make no cycle. */
  needsNextKey: boolean;
}

/** Each call takes the fields that it has a use for. */
export interface Action {
  call: Call;
  subject: SubjectName;
  key: number;
  keys: number[];
  /** Which object a memoized function is called on, if any. */
  receiver: number | undefined;
  tag: string;
  tagsAs: Form;
  abortAfter: number | undefined;
  /** The `maxWait` of a load, or the `timeout` of a lock. */
  patience: number | undefined;
  work: Work;
  /** The next call of this function does `inside`, and then may throw. */
  hook: Hook;
  inside: Action[];
  throws: boolean;
}

export interface Step {
  action: Action | undefined;
  /** What passes before the next step. */
  pause: 'nothing' | 'a microtask' | number;
  isFrozen: boolean;
  fileCalls: number;
}

export interface Program {
  seed: number;
  setup: Setup;
  steps: Step[];
}

export function programOf(seed: number): Program {
  const random = seededRandom(seed);
  const chance = (share: number) => random() < share;
  const pick = <const T>(items: readonly T[]) => items[Math.floor(random() * items.length)];
  const someOf = <T>(items: readonly T[], share: number) => [
    pick(items),
    ...items.filter(() => chance(share)),
  ];
  const anyForm = () => pick(['none', 'list', 'function']);

  const subjects = chance(0.4) ? (['cache'] as const) : someOf(SUBJECTS, 0.2);
  const setup: Setup = {
    subjects: [...new Set(subjects)],
    keys: range(pick([1, 2, 2, 3])),
    eviction: pick(Object.keys(EVICTION_OPTIONS)),
    max: pick([2, 1000, 1000]),
    hasBudget: chance(0.3),
    hasCallbacks: chance(0.7),
    usesDate: !subjects.some((name) => name === 'method') && chance(0.4),
    isWatched: chance(0.6),
    ttl: pick(['none', 'number', 'function', 'per call']),
    refreshAfter: pick(['none', 'number', 'number', 'function']),
    tags: anyForm(),
    argumentTags: anyForm(),
    waits: {
      refreshWait: pick([undefined, 8, Infinity]),
      errorTtl: pick([undefined, 25]),
      loadTimeout: pick([undefined, undefined, 45]),
    },
  };
  const calls: Call[] = ['fetch', 'fetch', pick(INVALIDATIONS), ...someOf(CALLS, 0.55)];
  const hooks = someOf(HOOKS, 0.3);
  const tags = someOf(TAGS, 0.5);
  const hasReceivers = chance(0.3);
  const restarts = pick([0, 0, 0.06]);
  const freezes = setup.usesDate ? pick([0.2, 0.6]) : 0;
  const nesting = pick([0, 0.1, 0.3]);

  const someActions = (depth: number) => range(pick([1, 1, 2, 3])).map(() => anyAction(depth));
  const perhapsActions = (depth: number) => (depth <= DEEPEST && chance(nesting) ? someActions(depth) : []);

  function anyAction(depth: number): Action {
    const call = pick(calls);
    return {
      call,
      subject: pick(setup.subjects),
      key: pick(setup.keys),
      keys: [...new Set(someOf(setup.keys, 0.6))],
      receiver: hasReceivers ? pick([undefined, 0, 1]) : undefined,
      tag: pick(tags),
      tagsAs: anyForm(),
      abortAfter: chance(0.2) ? pick([0, 3, 12, Infinity]) : undefined,
      patience: chance(0.15) ? pick([0, 4, 20]) : undefined,
      work: {
        lasts: pick(['no time', 'a microtask', 2, 5, 10, 10, 30, 70]),
        outcome: pick(['value', 'value', 'value', 'value', 'previous', 'absent', 'failure']),
        mark: pick(tags),
        first: perhapsActions(depth + 1),
        last: perhapsActions(depth + 1),
        needsNextKey: chance(0.1),
      },
      hook: pick(hooks),
      inside: call === 'hook' && depth < DEEPEST ? someActions(depth + 1) : [],
      throws: chance(0.15),
    };
  }

  function anyStep(): Step {
    return {
      action: anyAction(0),
      pause: pick(['nothing', 'nothing', 'a microtask', 0, 0, 1, 2, 5, 10, 20]),
      isFrozen: chance(freezes),
      fileCalls: pick([0, 1, 2, 6, 20]),
    };
  }

  /** A save, and a load that meets an invalidation. Random steps seldom get that far while the entries are alive. */
  function restart(): Step[] {
    const { subject, key } = anyAction(0);
    const step = (call: Call, fileCalls = 0): Step => {
      const action = { ...anyAction(0), call, subject, key };
      return { action, pause: 'nothing', isFrozen: false, fileCalls };
    };
    return [
      step('set'),
      step('save', ALL_FILE_CALLS),
      step('clear'),
      step('load', pick([0, 4, 8])),
      step(pick(INVALIDATIONS), pick([0, ALL_FILE_CALLS])),
    ];
  }

  const steps = range(STEPS).flatMap(() => (chance(restarts) ? restart() : anyStep()));
  return { seed, setup, steps };
}
