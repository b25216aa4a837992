/** The calls that are timed together. They go round this many of the entries, at either size. */
export const BATCH = 500;

/** One public call on a subject that it leaves as large as it found it. */
export interface Call<S> {
  /** Makes the call for the `at`-th time. It is awaited if `isAsync`. */
  run(subject: S, at: number): unknown;
  isAsync?: boolean;
  /** Set for a call that has to visit every entry. It is reported per entry. */
  visitsAll?: boolean;
}

/** A class's calls by name, and the subjects of a given size on which they are timed. */
export interface Calls<S> {
  subjects(size: number): Promise<(() => S)[]>;
  calls: Record<string, Call<S>>;
}

export const each = <S>(run: Call<S>['run']): Call<S> => ({ run });
export const awaited = <S>(run: Call<S>['run']): Call<S> => ({ run, isAsync: true });
export const whole = <S>(run: Call<S>['run']): Call<S> => ({ run, visitsAll: true });

/** Goes through an iterator, and returns the last item. */
export function drain(items: Iterable<unknown>): unknown {
  let last;
  for (const item of items) last = item;
  return last;
}
