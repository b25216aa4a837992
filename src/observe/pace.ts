/** The pace is set after this many sampled events. */
export const EVENTS_PER_STRETCH = 2 ** 12;
/** Between two rests there are this many, so that the miniatures' catching up is a small part. */
const EVENTS_PER_WINDOW = 2 ** 15;
/** The sample halves if the live cache has fewer lookups than this for each step of a miniature. */
const FEWEST_LOOKUPS_PER_STEP = 25;
/** Rests bring it up to this many. A step takes about as long as two lookups. */
const LOOKUPS_PER_STEP = 100;
/** Traffic changes, so a few windows would not stand for it. There is no rest before this many lookups. */
const LOOKUPS_BEFORE_RESTS = 2 ** 23;
/** Halving for time leaves at least this many of the live cache's entries in the sample. */
const FEWEST_SAMPLED = 128;
/** A small cache loses most by halving, so it has this many lookups first. */
const SMALL_CACHE = 2 ** 12;
const LOOKUPS_BEFORE_HALVING_SMALL = 2 ** 19;

/** The work of the miniatures since their last rest or halving. */
interface Work {
  readonly events: number;
  readonly miniatures: number;
  /** The live cache's lookups meanwhile, and in all. */
  readonly lookups: number;
  readonly lookupsEver: number;
  /** The live cache's entries, and the share of its keys that is sampled. */
  readonly entries: number;
  readonly share: number;
}

/** What keeps the miniatures to a few percent of the live cache's time. A rest lasts a number of lookups. */
export function nextPace({
  events,
  miniatures,
  lookups,
  lookupsEver,
  entries,
  share,
}: Work): 'go on' | 'halve' | { rest: number } {
  const steps = events * miniatures;
  const mayHalve =
    entries * share >= 2 * FEWEST_SAMPLED &&
    (entries >= SMALL_CACHE || lookupsEver >= LOOKUPS_BEFORE_HALVING_SMALL);
  if (mayHalve && lookups < steps * FEWEST_LOOKUPS_PER_STEP) return 'halve';
  if (events < EVENTS_PER_WINDOW) return 'go on';
  return { rest: lookupsEver < LOOKUPS_BEFORE_RESTS ? 0 : Math.max(steps * LOOKUPS_PER_STEP - lookups, 0) };
}
