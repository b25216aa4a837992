import { max, min } from '../util/math.js';
import { Slot, type Direction, type ListWatcher, type SlotList } from './slot-list.js';

/** What a list's slots hold. An item identifies an entry even when it moves to another slot. */
export interface Items<T> {
  /** A copy of the item in each slot. */
  copyItems(): T[];
  /** Where the item is now, or `Slot.None` if it has gone. */
  slotOf(item: T): number;
}

const enum Note {
  /** A note is a slot, and the `prev` and `next` that it had. */
  Length = 3,
  /** In place of the links, for a slot whose entry has left. */
  Left = -1,
}

/** A journal may have as many notes as the list has slots, within these bounds. */
const FEWEST_NOTES = 64;
const MOST_NOTES = 2 ** 22;

/** The changes to a list since some walk began. */
class Journal<T> {
  readonly notes: number[] = [];
  openWalks = 0;
  /** The list and its items as they were when the journal stopped taking notes. */
  final: { list: SlotList; items: T[] } | undefined = undefined;
}

/**
 * Iteration that survives whatever the loop body does: a walk sees the order as it was when the walk began,
 * less the entries that have left since.
 *
 * While a walk is open, each change notes the links that it replaces, in constant time, and the walk reads
 * the notes when it resumes. A walk that is abandoned never says so. So a journal that has grown as long as
 * the list is closed with a copy of the list, and from then on only its walks hold it.
 */
export class Walks<T> implements ListWatcher {
  private journal: Journal<T> | undefined = undefined;

  constructor(
    private readonly list: SlotList,
    private readonly items: Items<T>,
  ) {}

  /** Yields `pick(slot)` for each slot that `accepts`, ring by ring. */
  *map<R>(
    direction: Direction,
    pick: (slot: number) => R,
    accepts?: (slot: number) => boolean,
  ): Generator<R, void, undefined> {
    const journal = (this.journal ??= new Journal());
    const walk = new Walk(this.list, this.items, journal, direction === 'next');
    this.list.watcher = this;
    journal.openWalks++;
    try {
      for (let slot = walk.advance(); slot !== Slot.None; slot = walk.advance()) {
        if (!accepts || accepts(slot)) yield pick(slot);
      }
    } finally {
      if (--journal.openWalks === 0 && this.journal === journal) this.stopWatching();
    }
  }

  /** Call when the entry in a slot leaves, before the slot is given to another. */
  forget(slot: number): void {
    this.journal?.notes.push(slot, Note.Left, Note.Left);
  }

  beforeRelink(slot: number): void {
    const { list } = this;
    const { notes } = this.journal!;
    if (notes.length >= min(max(list.capacity, FEWEST_NOTES), MOST_NOTES) * Note.Length)
      return this.beforeRebuild();
    const prev = list.prev(slot);
    const next = list.next(slot);
    notes.push(prev, list.prev(prev), slot, slot, prev, next, next, slot, list.next(next));
  }

  beforeRebuild(): void {
    this.journal!.final = { list: this.list.copy(), items: this.items.copyItems() };
    this.stopWatching();
  }

  private stopWatching(): void {
    this.journal = this.list.watcher = undefined;
  }
}

/** One walk's place in the order that the list had when it began. */
class Walk<T> {
  private slot: number = Slot.None;
  private notesRead: number;
  /** The first link that each changed slot had, and the slots whose entries have left. */
  private changes: { links: Map<number, number>; left: Set<number> } | undefined = undefined;

  constructor(
    private readonly list: SlotList,
    private readonly items: Items<T>,
    private readonly journal: Journal<T>,
    private readonly isForward: boolean,
  ) {
    this.notesRead = journal.notes.length;
  }

  /** The slot that the next entry is in now, or `Slot.None` at the end. */
  advance(): number {
    const { notes, final } = this.journal;
    const { rings } = this.list;
    if (this.notesRead < notes.length) this.readNotes();
    for (;;) {
      const slot = (this.slot = this.linkOf(this.slot, final?.list ?? this.list));
      if (slot < rings) {
        if (++this.slot === rings) return Slot.None;
      } else if (this.changes?.left.has(slot) !== true) {
        const current = final ? this.items.slotOf(final.items[slot]) : slot;
        if (current !== Slot.None) return current;
      }
    }
  }

  private linkOf(slot: number, list: SlotList): number {
    return this.changes?.links.get(slot) ?? (this.isForward ? list.next(slot) : list.prev(slot));
  }

  private readNotes(): void {
    const { notes } = this.journal;
    const { links, left } = (this.changes ??= { links: new Map(), left: new Set() });
    for (; this.notesRead < notes.length; this.notesRead += Note.Length) {
      const slot = notes[this.notesRead];
      const link = notes[this.notesRead + (this.isForward ? 2 : 1)];
      if (link === Note.Left) left.add(slot);
      else if (!links.has(slot)) links.set(slot, link);
    }
  }
}
