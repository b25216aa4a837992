import type { Score } from '../replay/course.js';
import type { Trace } from '../trace/trace.js';

/** What a report can say beyond the simulation's own figures. */
export interface Context {
  trace?: Trace;
  /** Whether the trace was read with `--writes`. */
  writes?: boolean | undefined;
  /** What a cache with room for every key scores, by lifetime. */
  ceilings?: ReadonlyMap<number | undefined, Score>;
  /** The module of each contender, by its name. */
  modules?: ReadonlyMap<string, string>;
}
