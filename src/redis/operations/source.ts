import type { BatchReloader, LoadContext, Reloader } from '../../cache/options/types.js';
import type { EntryOptions } from '../entry-builder.js';
import type { TieredEntryConfig } from '../types.js';

/** Where a call's values come from: its loader, of either kind, and the options of their entries. */
export interface Source<V> {
  readonly isBatch: boolean;
  readonly options: EntryOptions<V>;
  /** @param showPrevious - Called only if the loader looks at the values that it will replace. */
  load(
    keys: string[],
    signal: AbortSignal,
    showPrevious: () => ReadonlyMap<string, V>,
  ): Promise<ReadonlyMap<string, V>>;
}

export function singleSource<V>(loader: Reloader<string, V>, options: TieredEntryConfig<V>): Source<V> {
  return {
    isBatch: false,
    options,
    load: async ([key], signal, showPrevious) =>
      new Map([
        [
          key,
          await loader(
            key,
            contextOf(signal, () => showPrevious().get(key)),
          ),
        ],
      ]),
  };
}

export function batchSource<V>(loadMany: BatchReloader<string, V>, options: TieredEntryConfig<V>): Source<V> {
  return {
    isBatch: true,
    options,
    load: async (keys, signal, showPrevious) => loadMany(keys, contextOf(signal, showPrevious)),
  };
}

function contextOf<P>(signal: AbortSignal, show: () => P | undefined): LoadContext<P> {
  return {
    signal,
    get previous() {
      return show();
    },
  };
}
